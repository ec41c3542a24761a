import fc from "fast-check";
import { expect, test } from "vitest";
import { lifetimeCopy } from "../../../lib/columns/memory/allocation.js";
import { Lifetime } from "../../../lib/columns/memory/lifetime.js";
import { entryReader, textColumn, toStrings } from "../../../lib/columns/text.js";
import { withDictionary } from "../../../lib/math/text/dictionary.js";

function encode(values) {
  return Lifetime.during(() => {
    const column = withDictionary(lifetimeCopy(textColumn(values)));
    return { rows: toStrings(column), entries: [...column.starts.keys()].map(entryReader(column)) };
  });
}

test("the rows stay the same, and the dictionary lists each string once, in order of first occurrence", () => {
  const word = fc.tuple(
    fc.constantFrom("", "a long prefix in common "),
    fc.string({ unit: fc.constantFrom(..."ab\0é"), maxLength: 10 }),
  );
  const values = fc.array(fc.option(word.map((parts) => parts.join(""))), {
    minLength: 256,
    maxLength: 6000,
    size: "max",
  });
  fc.assert(
    fc.property(values, (rows) => {
      expect(encode(rows)).toEqual({ rows, entries: [...new Set(rows.filter((row) => row !== null))] });
    }),
    { seed: 5, numRuns: 20 },
  );
});

test.each([256, 257, 1024, 4096, 70_000])("%i rows that are all distinct fit in the table", (length) => {
  const rows = Array.from({ length }, (_, row) => `id${row}`);
  expect(encode(rows)).toEqual({ rows, entries: rows });
});

test("a column of nulls keeps them", () => {
  const rows = new Array(300).fill(null);
  expect(encode(rows).rows).toEqual(rows);
});
