import fc from "fast-check";
import { expect, test } from "vitest";
import { textColumn, toStrings } from "../../../lib/columns/text.js";
import { Statistics } from "../../../lib/formats/parquet/write/statistics.js";
import { TextDictionary } from "../../../lib/formats/parquet/write/text-dictionary.js";

/** A few letters make many values that differ in one byte only, at any place. */
const texts = fc.array(fc.string({ unit: fc.constantFrom("a", "a", "a", "\0", "é"), maxLength: 14 }), {
  minLength: 1,
  maxLength: 200,
  size: "max",
});
const SEEDED = { seed: 2, numRuns: 50 };

test("a dictionary numbers the distinct values in the order in which they come", () => {
  fc.assert(
    fc.property(texts, texts, (first, second) => {
      const dictionary = new TextDictionary();
      const codes = [first, second].flatMap((batch) => [...dictionary.encode(textColumn(batch))]);
      const distinct = [...new Set([...first, ...second])];
      expect(toStrings(dictionary.column())).toEqual(distinct);
      expect(codes).toEqual([...first, ...second].map((text) => distinct.indexOf(text)));
    }),
    SEEDED,
  );
});

test("the bounds of strings are the first and the last in the order of their bytes", () => {
  fc.assert(
    fc.property(texts, (values) => {
      const statistics = new Statistics({ depth: 0 });
      statistics.add(textColumn(values));
      const sorted = values.map((text) => Buffer.from(text)).sort(Buffer.compare);
      const { 5: max, 6: min } = statistics.fields(0);
      expect([Buffer.from(min), Buffer.from(max)]).toEqual([sorted[0], sorted.at(-1)]);
    }),
    SEEDED,
  );
});
