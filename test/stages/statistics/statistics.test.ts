import { Correlation, read, Summarizer } from "pipefit";
import { describe, expect, test } from "vitest";
import { expectClose } from "../../support/compare.js";

const vectors = [
  [1, 0, 5, 1e6 + 1],
  [2, -3, 5, 1e6],
  [2, 0, 5, 1e6 + 7],
  [9, 4, 5, 1e6 + 2],
  [0, 0, 5, 1e6 + 2],
];
const weights = [1, 2, 0.5, 0, 1.5];
const sparse = (values) => ({
  size: 4,
  indices: [...values.keys()].filter((j) => values[j] !== 0),
  values: values.filter(Boolean),
});
const tableOf = (form) =>
  read.rows(
    vectors.map((v, row) => ({ v: form(v), w: weights[row] })),
    { partitionRows: 2 },
  );
const features = [0, 1, 2, 3].map((j) => vectors.map((v) => v[j]));
const total = (values) => values.reduce((a, b) => a + b, 0);

function pearson(x, y) {
  const [a, b] = [x, y].map((values) => values.map((value) => value - total(values) / values.length));
  const product = (p, q) => total(p.map((value, row) => value * q[row]));
  return x === y ? 1 : product(a, b) / Math.sqrt(product(a, a) * product(b, b));
}

describe.each([
  ["dense", (v) => v],
  ["sparse", sparse],
])("%s vectors", (_, form) => {
  test("Summarizer weighs rows, and leaves out those of weight 0", async () => {
    const weighted = (of) => features.map((x, j) => total(x.map((value, row) => weights[row] * of(value, j))));
    const mean = weighted((value) => value / 5);
    const variance = weighted((value, j) => (value - mean[j]) ** 2 / (5 - 7.5 / 5));
    expectClose(await Summarizer.summarize(tableOf(form), "v", { weightCol: "w" }), {
      count: 4,
      mean,
      sum: weighted((value) => value),
      variance,
      std: variance.map(Math.sqrt),
      numNonZeros: [3, 1, 4, 4],
      min: [0, -3, 5, 1e6],
      max: [2, 0, 5, 1e6 + 7],
      normL1: weighted(Math.abs),
      normL2: weighted((value) => value ** 2).map(Math.sqrt),
    });
  });

  test("the results are those that Spark 4.3 gives", async () => {
    const { count, sum, std, numNonZeros, normL2 } = await Summarizer.summarize(tableOf(form), "v", { weightCol: "w" });
    expect([count, numNonZeros]).toEqual([4, [3, 1, 4, 4]]);
    expectClose(sum, [6, -6, 25, 5000007.5]);
    expectClose(std, [1.0419761445034554, 1.7566201313073597, 0, 2.405351177189678]);
    expectClose(normL2, [3.3166247903554, 4.242640687119285, 11.180339887498949, 2236071.331606284]);
    const secondRow = async (method) => (await Correlation.corr(tableOf(form), "v", { method }))[1];
    expectClose(await secondRow("pearson"), [0.7663218478539868, 1, Number.NaN, 0.20809936781419208]);
    expectClose(await secondRow("spearman"), [0.3441236008058426, 1, Number.NaN, 0.5735393346764044]);
  });

  test("Pearson's and Spearman's correlations follow their formulas", async () => {
    const matrix = (columns) => columns.map((x) => columns.map((y) => pearson(x, y)));
    const ranks = (x) => x.map((value) => total(x.map((other) => (other < value ? 1 : other === value ? 0.5 : 0))));
    expectClose(await Correlation.corr(tableOf(form), "v"), matrix(features));
    expectClose(await Correlation.corr(tableOf(form), "v", { method: "spearman" }), matrix(features.map(ranks)));
  });
});

test("bad input is refused", async () => {
  const wide = read.rows(Array(3).fill({ v: { size: 4_000_000, indices: [], values: [] } }));
  await expect(Correlation.corr(wide, "v")).rejects.toThrow("at most 4096");
  await expect(Correlation.corr(wide, "v", { method: "spearman" })).rejects.toThrow("at most 10000000 values");
  await expect(Correlation.corr(wide, "v", { method: "kendall" })).rejects.toThrow('"pearson" or "spearman"');
  await expect(Summarizer.summarize(read.rows([{ v: [1e200] }]), "v")).rejects.toThrow("too large to square");
  await expect(Summarizer.summarize(read.rows([{ v: [1, Number.NaN] }]), "v")).rejects.toThrow(
    "holds NaN at position 1",
  );
});
