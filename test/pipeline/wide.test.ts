import { FeatureHasher, read, StringIndexer } from "pipefit";
import { describe, expect, test } from "vitest";
import { assembledColumn } from "../../lib/columns/assembled.js";
import { numberColumn } from "../../lib/columns/column.js";
import { toVectors } from "../../lib/math/linalg/assembled.js";

const namesOf = (prefix, length) => Array.from({ length }, (_, index) => `${prefix}${index}`);
const rowOf = (names, value) => Object.fromEntries(names.map((name, index) => [name, value(index)]));

function denseOf(vector) {
  if (!vector.indices) return [...vector];
  const { size, indices, values } = vector;
  const dense = Array(size).fill(0);
  for (const [at, index] of indices.entries()) dense[index] = values[at];
  return dense;
}

describe("a table of many columns", () => {
  test("StringIndexer skips the rows with an unseen label in any of 3,000 columns", async () => {
    const [inputCols, outputCols] = [namesOf("s", 3000), namesOf("i", 3000)];
    const all = (label) => rowOf(inputCols, () => label);
    const indexer = new StringIndexer({ inputCols, outputCols, handleInvalid: "skip" });
    const model = await indexer.fit(read.rows([all("a"), all("b")]));
    const rows = [{ ...all("a"), s0: "new" }, all("b"), { ...all("a"), s2999: null }, { ...all("a"), s1500: "b" }];
    expect(await model.transform(read.rows(rows)).select("i0", "i1500", "i2999").collect()).toEqual([
      { i0: 1, i1500: 1, i2999: 1 },
      { i0: 0, i1500: 1, i2999: 0 },
    ]);
  });

  test("FeatureHasher gives the sum of the vectors of each column alone", () => {
    const names = namesOf("c", 200);
    const row = rowOf(names, (index) => (index % 2 === 0 ? index + 0.5 : `value ${index}`));
    const hashed = (inputCols) =>
      denseOf(new FeatureHasher({ inputCols, outputCol: "hashed", numFeatures: 50 }).predictOne(row).hashed);
    const expected = names.map((name) => hashed([name])).reduce((a, b) => a.map((value, at) => value + b[at]));
    expect(hashed(names)).toEqual(expected);
  });

  test("more columns are joined than a call can take arguments", () => {
    const parts = Array.from({ length: 50_000 }, (_, index) => numberColumn(Float64Array.of(index % 10_000 ? 0 : 1)));
    const layouts = parts.map((_, index) => ({ width: 1, oneHot: index === 1 }));
    // The one-hot part makes the result sparse. Its code is past its width, so it has no entry.
    parts[1] = numberColumn(Float64Array.of(1));
    const { size, indices } = toVectors(assembledColumn(parts, layouts));
    expect([size, [...indices]]).toEqual([50_000, [0, 10_000, 20_000, 30_000, 40_000]]);
  });
});
