import { expect, test } from "vitest";
import { assembledColumn } from "../../../lib/columns/assembled.js";
import { numberColumn } from "../../../lib/columns/column.js";
import { denseColumn } from "../../../lib/columns/vector.js";
import { uniformAt } from "../../../lib/math/random.js";
import { countRuns, cutAtQuantiles, takeVectors } from "../../../lib/math/trees/samples.js";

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

test("few values are all cut apart, and many are cut at equal weights", () => {
  const [values, weights] = [Float64Array.of(1, 2, 3, 4, 5, 6, 7), Float64Array.of(3, 1, 1, 1, 1, 1, 1)];
  expect(cutAtQuantiles(values, weights, 7, 9 / 7)).toEqual([1.5, 2.5, 3.5, 4.5, 5.5, 6.5]);
  expect(cutAtQuantiles(values, weights, 3, 3)).toEqual([1.5, 4.5]);
  expect(cutAtQuantiles(values.subarray(6), weights.subarray(6), 3, 3)).toEqual([]);
});
