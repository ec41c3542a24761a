import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteWriter } from "../../../lib/formats/parquet/bytes.js";
import { runsKernel, widthOf, writeHybrid } from "../../../lib/formats/parquet/hybrid.js";
import { Operands } from "../../../lib/kernels/operands.js";

/** The first code if they count up, and otherwise all of them. */
function readCodes(bytes, count, limit) {
  const codes = new Int32Array(count);
  return Operands.for((operands) => {
    const source = [operands.input(bytes), bytes.length, limit] as const;
    const first = runsKernel.exports.countsUpFrom(...source, count);
    if (first >= 0) return first;
    if (!runsKernel.exports.decodeCodes(...source, operands.output(codes), count)) throw new Error("out of range");
    return codes;
  });
}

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

/** One bit-packed run, written bit by bit. */
function packed(codes, width) {
  const output = new ByteWriter();
  const groups = Math.ceil(codes.length / 8);
  output.byte(width);
  output.varint(2 * groups + 1);
  const start = output.extend(groups * width);
  output.bytes.fill(255, start);
  for (let bit = 0; bit < codes.length * width; bit++) {
    if (((codes[Math.floor(bit / width)] >>> (bit % width)) & 1) === 0)
      output.bytes[start + (bit >> 3)] ^= 1 << (bit & 7);
  }
  return output.written();
}

test.each(counting(1, 31))("codes of %i bits are unpacked and checked, and their padding is ignored", (width) => {
  const limit = 2 ** width - (width > 1 ? 1 : 0);
  const codes = counting(0, 101).map((k) => (Math.imul(k, 0x9e3779b1) >>> 0) % limit);
  expect([...(readCodes(packed(codes, width), 101, limit) as Int32Array)]).toEqual(codes);
  for (let at = 0; width > 1 && at < 101; at++) {
    expect(() => readCodes(packed(codes.with(at, limit), width), 101, limit)).toThrow("out of range");
  }
});

test.each(counting(6, 20))("a count of %i bits is recognized, unless any one bit is wrong", (width) => {
  const codes = counting(2 ** width - 43, 43);
  expect(readCodes(packed(codes, width), 43, 2 ** width)).toBe(codes[0]);
  for (let bit = 0; bit < 43 * width; bit++) {
    const at = Math.floor(bit / width);
    const wrong = codes.with(at, codes[at] ^ (1 << (bit % width)));
    expect(String(readCodes(packed(wrong, width), 43, 2 ** width))).toBe(String(wrong));
  }
});
