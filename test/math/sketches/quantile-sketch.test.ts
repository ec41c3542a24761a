import { describe, expect, it } from "vitest";
import { numberColumn } from "../../../lib/columns/column.js";
import { denseColumn, toSparse } from "../../../lib/columns/vector.js";
import { decode, encode } from "../../../lib/formats/codec.js";
import { uniformStream } from "../../../lib/math/random.js";
import { addValues, emptySketch, mergeSketches, quantilesOf } from "../../../lib/math/sketches/quantile-sketch.js";
import { countBelow } from "../../../lib/math/sorted.js";
import { mode } from "../../../lib/statistics/mode.js";
import { quantiles } from "../../../lib/statistics/quantiles.js";

const random = uniformStream(7);
const stream = (length, value) => Float64Array.from({ length }, (_, i) => value(i));
const STREAMS = {
  random: stream(240_000, () => (random() - 0.3) / random()),
  ascending: stream(240_000, (i) => i),
  descending: stream(240_000, (i) => 100 - i),
  ties: stream(240_000, () => Math.floor(random() ** 4 * 3000) - 2),
};
const PROBABILITIES = Array.from({ length: 41 }, (_, i) => i / 40);
const NUMBERS = { field: { type: "double" } };
const partsOf = (values, size) =>
  Array.from({ length: Math.ceil(values.length / size) }, (_, i) => values.subarray(i * size, (i + 1) * size));

function aggregate(columns, aggregation) {
  for (let state = aggregation.begin(), rounds = 1; ; rounds++) {
    const partials = columns.map((column) => decode(encode(aggregation.add(state, aggregation.zero(), [column]))));
    const step = aggregation.step(
      state,
      partials.reduce((a, b) => aggregation.merge(a, b)),
    );
    if ("done" in step) return { result: step.done, rounds };
    state = decode(encode(step.next));
  }
}

function exactQuantiles(values) {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  return PROBABILITIES.map((p) => sorted[Math.max(0, Math.ceil(p * sorted.length) - 1)]);
}

describe.each(Object.entries(STREAMS))("a stream of %s values", (_name, values) => {
  const sorted = values.slice().sort();

  it.each([0.01, 0.001])("is sketched within %f, in little room", (error) => {
    const parts = partsOf(values, 7000).map((part) => addValues(emptySketch(error, 3000), part));
    const sketch = parts.reduce(mergeSketches);
    expect(sketch.samples.values.length).toBeLessThan(20 / error);
    for (const [k, value] of quantilesOf(sketch, PROBABILITIES).entries()) {
      const rank = Math.ceil(PROBABILITIES[k] * values.length);
      expect(countBelow(sorted, value) + 1).toBeLessThanOrEqual(rank + error * values.length);
      expect(sorted.lastIndexOf(value) + 1).toBeGreaterThanOrEqual(rank - error * values.length);
    }
  });

  it("has exact quantiles after a second round", () => {
    const columns = partsOf(values, 70_000).map((part) => numberColumn(part));
    const { result, rounds } = aggregate(columns, quantiles(NUMBERS, PROBABILITIES, 0));
    expect(result).toEqual([exactQuantiles(values)]);
    expect(rounds).toBeLessThanOrEqual(2);
  });
});

it("counts the zeros of sparse vectors, and leaves out NaN", () => {
  const values = stream(3000, (i) => (i % 3 === 2 ? NaN : random() < 0.6 ? 0 : i % 7 === 0 ? NaN : random() - 0.5));
  const expected = [0, 1].map((position) => exactQuantiles(values.filter((_, i) => i % 3 === position)));
  const columns = partsOf(values, 900).map((part) => toSparse(denseColumn(part.length / 3, 3, part)));
  expect(aggregate(columns, quantiles({ field: { type: "vector" } }, PROBABILITIES, 0))).toEqual({
    result: [...expected, []],
    rounds: 1,
  });
});

it.each([
  [7, 0.05, [1, 1, 1, 1, 2, 3, 4, 6, 7, 7, 7]],
  [891, 0.3, [1, 1, 1, 1, 1, 224, 224, 891, 891, 891, 891]],
  [891, 0.01, [1, 1, 1, 92, 219, 293, 443, 662, 793, 891, 891]],
  [2500, 0.001, [1, 1, 26, 250, 624, 834, 1249, 1873, 2248, 2500, 2500]],
  [20640, 0.001, [1, 1, 226, 2067, 5140, 6876, 10302, 15465, 18558, 20640, 20640]],
  [49999, 0.0001, [1, 28, 496, 4996, 12495, 16662, 24998, 37495, 44995, 49945, 49999]],
])("picks the ranks that Spark's approxQuantile picks from %i values within %f", (count, error, ranks) => {
  const probabilities = [0, 0.0005, 0.01, 0.1, 0.25, 1 / 3, 0.5, 0.75, 0.9, 0.999, 1];
  const columns = partsOf(
    stream(count, (i) => count - i),
    8000,
  ).map((part) => numberColumn(part));
  expect(aggregate(columns, quantiles(NUMBERS, probabilities, error)).result).toEqual([ranks]);
});

it("finds the least mode through further rounds, when it has no room for all distinct values", () => {
  const values = Float64Array.of(...stream(40, (i) => (i * 7) % 40), 38, 38, 25, NaN, NaN, NaN, NaN, 25, 3);
  const columns = partsOf(values, 9).map((part) => numberColumn(part));
  expect(aggregate(columns, mode(NUMBERS, 12))).toEqual({ result: 25, rounds: 4 });
  expect(aggregate(columns, mode(NUMBERS))).toEqual({ result: 25, rounds: 1 });
});
