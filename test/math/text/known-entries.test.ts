import { expect, test } from "vitest";
import { dictionaryColumn, textColumn } from "../../../lib/columns/text.js";
import { findEntries } from "../../../lib/math/text/known-entries.js";

test("a dictionary is looked up anew for other terms, and for other bytes at the same offsets", () => {
  const terms = ["b", "a", "A"];
  const column = dictionaryColumn(textColumn(["a", "b"]), Int32Array.of(0, 1, 1), null);
  const positions = (list, text) => [...(findEntries(list, text)?.positions ?? [])];
  expect(findEntries(terms, column)).toMatchObject({ positions: Int32Array.of(1, 0), areAllKnown: true });
  expect(positions(terms, { ...column, length: 1, codes: Int32Array.of(1) })).toEqual([1, 0]);
  expect(positions(["a"], column)).toEqual([0, 1]);
  const upper = { ...column, bytes: Uint8Array.from(Buffer.from("AB")) };
  expect(findEntries(terms, upper)).toMatchObject({ positions: Int32Array.of(2, 3), areAllKnown: false });
  expect(findEntries(terms, { ...upper, length: 2, codes: null })).toBeUndefined();
});
