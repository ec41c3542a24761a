import { expect, test } from "vitest";
import { asAssembled } from "../../../lib/columns/assembled.js";
import { denseColumn } from "../../../lib/columns/vector.js";
import { uniformStream } from "../../../lib/math/random.js";
import { rankColumns, rankOf } from "../../../lib/math/trees/ranks.js";

const spreads = {
  "that are even": (x) => x,
  "that are skewed": (x) => Math.exp(x / 3),
  "whose range overflows": (x) => (x - 148) * 1.1e306,
  "that are subnormal": (x) => x * 1e-323,
};

test.each(Object.keys(spreads))("a value's bin is the number of limits below it, for limits %s", (name) => {
  const [draw, spread] = [uniformStream(2), spreads[name]];
  const binCounts = Int32Array.of(2, 3, 7, 32, 255, 256);
  const lists = Array.from(binCounts, (count) => [
    ...Array.from({ length: count - 1 }, (_, k) => spread(k - 2)),
    1 / 0,
  ]);
  const limits = {
    binCounts,
    features: binCounts.map((_, column) => column + 1),
    starts: binCounts.map((_, column) => lists.slice(0, column).flat().length),
    limits: Float64Array.from(lists.flat()),
  };
  const length = 2501;
  const vectors = denseColumn(
    length,
    7,
    new Float64Array(7 * length).map(() => spread(Math.round(600 * draw() ** 3) / 2 - 4)),
  );
  const bins = new Uint8Array(6 * length);
  rankColumns(asAssembled(vectors), limits, [...binCounts.keys()], bins);
  for (const [column, list] of lists.entries()) {
    const values = Array.from({ length }, (_, row) => vectors.values[7 * row + column + 1]);
    const expected = values.map((value) => list.findIndex((limit) => value <= limit));
    expect([...bins.subarray(column * length, (column + 1) * length)]).toEqual(expected);
    expect(values.map((value) => rankOf(value, limits.limits, limits.starts[column], list.length))).toEqual(expected);
  }
});
