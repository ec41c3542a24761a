import { expect, test } from "vitest";
import { assembledColumn } from "../../../lib/columns/assembled.js";
import { numberColumn } from "../../../lib/columns/column.js";
import { denseColumn, toSparse } from "../../../lib/columns/vector.js";
import { uniformAt } from "../../../lib/math/random.js";
import { countRuns, cutAtQuantiles, groupByFeature, takeVectors } from "../../../lib/math/trees/samples.js";

const valuesOf = (seed, length) => Float64Array.from({ length }, (_, k) => uniformAt(seed, k) - 0.5);

test.each([[[]], [[100]], [[0, 1, 7, 50, 100]]])("the rows %j are taken from numbers and dense parts", (rows) => {
  const [first, middle, last] = [valuesOf(1, 101), valuesOf(2, 303), valuesOf(3, 101)];
  const parts = [numberColumn(first), denseColumn(101, 3, middle), numberColumn(last)];
  const column = assembledColumn(parts, [{ width: 1 }, { width: 3 }, { width: 1 }]);
  const expected = rows.flatMap((row) => [first[row], ...middle.subarray(3 * row, 3 * row + 3), last[row]]);
  expect([...takeVectors(column, Int32Array.from(rows)).values]).toEqual(expected);
});

test.each([1, 2, 1001])("the runs among %i values are counted", (length) => {
  const all = [
    ...valuesOf(length, length)
      .map((x) => Math.floor(300 * x))
      .sort(),
  ];
  const distinct = [...new Set(all)];
  const { values, weights } = countRuns(Float64Array.from(all));
  expect([...values]).toEqual(distinct);
  expect([...weights]).toEqual(distinct.map((value) => all.filter((each) => each === value).length));
});

test.each([false, true])("the entries of dense and sparse rows are grouped by feature, with weights %s", (weighted) => {
  const parts = [33, 0, 1, 700].map((length, seed) => ({
    vectors: denseColumn(
      length,
      5,
      valuesOf(seed, 5 * length).map((x, k) => (x > 0.1 || k % 5 === 3 ? 0 : x)),
    ),
    weights: valuesOf(9, length).map((x) => (weighted ? x + 1 : 1)),
  }));
  const entries = [0, 1, 2, 3, 4].map((feature) =>
    parts
      .flatMap(({ vectors, weights }) => [...weights].map((weight, row) => [vectors.values[5 * row + feature], weight]))
      .filter(([value]) => value !== 0),
  );
  const mixed = parts.map((part, index) => (index % 2 ? { ...part, vectors: toSparse(part.vectors) } : part));
  const { starts, values, weights } = groupByFeature(mixed, 5);
  expect([...starts]).toEqual([0, 1, 2, 3, 4, 5].map((count) => entries.slice(0, count).flat().length));
  expect([...values].map((value, k) => [value, weighted ? weights[k] : 1])).toEqual(entries.flat());
  expect(weights !== undefined).toBe(weighted);
});

test("few values are all cut apart, and many are cut at equal weights", () => {
  const [values, weights] = [Float64Array.of(1, 2, 3, 4, 5, 6, 7), Float64Array.of(3, 1, 1, 1, 1, 1, 1)];
  expect(cutAtQuantiles(values, weights, 7, 9 / 7)).toEqual([1.5, 2.5, 3.5, 4.5, 5.5, 6.5]);
  expect(cutAtQuantiles(values, weights, 3, 3)).toEqual([1.5, 4.5]);
  expect(cutAtQuantiles(values.subarray(6), weights.subarray(6), 3, 3)).toEqual([]);
});
