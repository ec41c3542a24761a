import fc from "fast-check";
import { expect, test } from "vitest";
import { javaLowerCase } from "../../../lib/columns/java-case.js";
import { sliceColumn } from "../../../lib/columns/rows.js";
import { arrayOf } from "../../../lib/columns/schema.js";
import { dictionaryColumn, textColumn, toStrings } from "../../../lib/columns/text.js";
import { toValues } from "../../../lib/columns/values.js";
import { bucket, murmur3 } from "../../../lib/math/murmur.js";
import { tally } from "../../../lib/math/text/tally.js";
import { NO_TERM, noTerms, TermTable, termStrings } from "../../../lib/math/text/term-table.js";
import { hashBuckets, hashedWordCounts, lowerCase, splitAtSpaces } from "../../../lib/math/text/text-bytes.js";

const SEEDED = { seed: 1, numRuns: 200 };
const text = fc.string({
  unit: fc.constantFrom(..."@AZ[`az{  \t\n\v\f\r\b\x0e\u00a0ÉİΣȺ猫😀"),
  maxLength: 40,
  size: "max",
});

/** The same rows as a plain column, as a slice of a longer one, and as codes into a dictionary. */
const columns = fc.tuple(fc.array(text), fc.nat(2)).map(([texts, form]) => {
  if (form === 0) return textColumn(texts);
  if (form === 1) return sliceColumn(textColumn(["Before ", ...texts, " After"]), 1, texts.length + 1);
  return dictionaryColumn(textColumn(texts), Int32Array.from([...texts.keys(), ...texts.keys()]).reverse(), null);
});

const check = (...args) => fc.assert(fc.property(...args), SEEDED);

test("lower-casing bytes equals lower-casing strings", () => {
  check(columns, (column) => {
    expect(toStrings(lowerCase(column))).toEqual(toStrings(column).map(javaLowerCase));
  });
});

test("splitting bytes equals Java's split at \\s", () => {
  const split = (each) =>
    each === "" ? [""] : /^[ \t-\r]+$/.test(each) ? [] : each.replace(/[ \t-\r]+$/, "").split(/[ \t-\r]/);
  check(columns, (column) => {
    expect(toValues(splitAtSpaces(column), arrayOf("string"))).toEqual(toStrings(column).map(split));
  });
});

test("a long text is split at a space in any position", () => {
  const texts = Array.from({ length: 200 }, (_, position) => `${"a".repeat(position)} ${"b".repeat(position % 70)}c`);
  expect(toValues(splitAtSpaces(textColumn(texts)), arrayOf("string"))).toEqual(texts.map((each) => each.split(" ")));
});

test("the kernel's hash equals the plain one", () => {
  check(columns, fc.constantFrom(1, 7, 2 ** 18, 2 ** 31 - 1), (column, size) => {
    const expected = toStrings(column).map((each) =>
      bucket(murmur3(Buffer.from(each), 0, Buffer.byteLength(each), 42), size),
    );
    expect([...hashBuckets(column, 42, size)]).toEqual(expected);
  });
});

test("a tally counts the indices of short and long rows, and passes over negative ones", () => {
  const index = fc.oneof(fc.integer({ min: -1, max: 30 }), fc.constant(2 ** 31 - 2));
  const row = fc.oneof(
    { weight: 20, arbitrary: fc.array(index, { maxLength: 40 }) },
    fc.array(index, { minLength: 508, maxLength: 516 }),
  );
  check(fc.array(row, { maxLength: 5 }), (rows) => {
    const offsets = Int32Array.from({ length: rows.length + 1 }, (_, k) => rows.slice(0, k).flat().length);
    const expected = rows.map((all) => {
      const indices = [...new Set(all)].filter((each) => each >= 0).sort((a, b) => a - b);
      return {
        size: 2 ** 31 - 1,
        indices,
        values: indices.map((each) => all.filter((other) => other === each).length),
      };
    });
    expect(toValues(tally(offsets, Int32Array.from(rows.flat()), 2 ** 31 - 1), "vector")).toEqual(expected);
  });
});

test("hashing a text's words in one go equals doing it step by step", () => {
  const ascii = fc.array(fc.string({ unit: fc.constantFrom(..."aB  "), maxLength: 40 })).map(textColumn);
  check(fc.oneof(columns, ascii), (column) => {
    const { offsets, items } = splitAtSpaces(lowerCase(column));
    expect(hashedWordCounts(column, 42, 1000)).toEqual(tally(offsets, hashBuckets(items, 42, 1000), 1000));
  });
});

test("a table numbers terms in the order they came, also after it has travelled", () => {
  check(columns, columns, (known, other) => {
    const terms = noTerms();
    const distinct = [...new Set(toStrings(known))];
    expect([...TermTable.of(terms).add(known)]).toEqual(toStrings(known).map((each) => distinct.indexOf(each)));
    expect(termStrings(terms)).toEqual(distinct);
    const asked = [...toStrings(other), null, ...distinct];
    const found = TermTable.of(structuredClone(terms)).find(textColumn(asked));
    expect([...found]).toEqual(asked.map((each) => (distinct.includes(each) ? distinct.indexOf(each) : NO_TERM)));
  });
});
