import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteWriter } from "../../../lib/formats/parquet/bytes.js";
import { readCodes, widthOf, writeHybrid } from "../../../lib/formats/parquet/hybrid.js";

function encoded(codes, width) {
  const output = new ByteWriter();
  output.byte(width);
  writeHybrid(output, Int32Array.from(codes), width);
  return output.written();
}

const counting = (first, length) => Array.from({ length }, (_, k) => first + k);

test("codes come back, whatever their runs, and whichever one of a count is out of step", () => {
  const runs = fc.array(fc.tuple(fc.nat(2 ** 16 - 1), fc.integer({ min: 1, max: 30 })), { minLength: 1 });
  const repeating = runs.map((all) => all.flatMap(([value, length]) => new Array(length).fill(value)));
  const nearlyCounting = fc
    .tuple(fc.nat(300), fc.integer({ min: 1, max: 40 }), fc.nat(), fc.nat(2))
    .map(([first, length, odd, by]) => counting(first, length).map((code, k) => code + (k === odd % length ? by : 0)));
  fc.assert(
    fc.property(fc.oneof(repeating, nearlyCounting), (codes) => {
      const limit = Math.max(...codes) + 1;
      const read = readCodes(encoded(codes, Math.max(1, widthOf(limit - 1))), codes.length, limit);
      expect(typeof read === "number" ? counting(read, codes.length) : [...read]).toEqual(codes);
    }),
    { seed: 4, numRuns: 400 },
  );
});

test("a count is told by its first code, and refused if it runs past the dictionary", () => {
  expect(readCodes(encoded(counting(5, 1001), 10), 1001, 1006)).toBe(5);
  expect(() => readCodes(encoded(counting(5, 1001), 10), 1001, 1005)).toThrow("out of range");
});
