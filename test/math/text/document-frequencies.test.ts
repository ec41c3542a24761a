import { expect, test } from "vitest";
import { stableCopy } from "../../../lib/columns/memory/allocation.js";
import { Lifetime } from "../../../lib/columns/memory/lifetime.js";
import { sparseColumn } from "../../../lib/columns/vector.js";
import { uniformAt } from "../../../lib/math/random.js";
import {
  addDocuments,
  allCounts,
  listFrequencies,
  mergeFrequencies,
  noFrequencies,
  weighCounts,
} from "../../../lib/math/text/document-frequencies.js";

/** Documents of one term each, of which some have a count that is not positive. */
function documentsOf(seed, size, length) {
  const indices = Int32Array.from({ length }, (_, k) => size - 1 - Math.floor(size * uniformAt(seed, k) ** 4));
  const values = Float64Array.from({ length }, (_, k) => [1, 0, 2.5, -1, 1][k % 5]);
  return sparseColumn(
    size,
    Int32Array.from({ length: length + 1 }, (_, row) => row),
    indices,
    values,
  );
}

test.each([
  [1, [3, 3]],
  [1001, [7, 9000, 7]],
  [1001, [9000, 7]],
  [20_001, [0, 3000, 3000]],
])("of %i terms, tasks with batches of %j documents count each term's", (size, lengths) => {
  const expected = new Float64Array(size);
  const partials = lengths.map((length, task) => {
    const lifetime = new Lifetime();
    const batches = [0, 1].map((batch) => documentsOf(2 * task + batch, size, length));
    for (const { indices, values } of batches)
      for (const [k, term] of indices.entries()) expected[term] += values[k] > 0;
    const partial = stableCopy(listFrequencies(batches.reduce(addDocuments, noFrequencies(size, lifetime))));
    lifetime.end();
    expect(partial.terms !== undefined).toBe(2 * length < size);
    return partial;
  });
  expect(allCounts(partials.reduce(mergeFrequencies))).toEqual(expected);
});

test.each([0, 1, 8192, 20_001])("each of %i counts gets its weight, however large it is", (length) => {
  const counts = Float64Array.from(
    { length },
    (_, k) => [255, 256, 0, 2 ** 32][k % 9] ?? Math.floor(400 * uniformAt(1, k)),
  );
  const weigh = (count) => Math.log(7 / (count + 1));
  expect(weighCounts(counts, weigh)).toEqual(counts.map(weigh));
});
