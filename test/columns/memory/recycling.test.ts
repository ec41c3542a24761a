import { expect, test } from "vitest";
import { uncleared } from "../../../lib/columns/memory/allocation.js";
import { recycle } from "../../../lib/columns/memory/recycling.js";

const BYTES = 2 ** 17;

test("a recycled buffer is poisoned, and is given out once, for its own size", () => {
  const array = new Float64Array(BYTES / 8);
  recycle(array);
  recycle(array);
  expect(array.every(Number.isNaN)).toBe(true);
  const taken = [BYTES - 8, BYTES, BYTES].map((bytes) => uncleared(bytes) === array.buffer);
  expect(taken).toEqual([false, true, false]);
});

test("a buffer that holds more than the array, or is shared, is left alone", () => {
  for (const array of [new Uint8Array(2 * BYTES).subarray(BYTES), new Uint8Array(new SharedArrayBuffer(BYTES))]) {
    recycle(array);
    expect(new Uint8Array(array.buffer).includes(0xff)).toBe(false);
    expect(uncleared(array.buffer.byteLength) === array.buffer).toBe(false);
  }
});
