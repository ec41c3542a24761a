import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeSnappy } from "../../../lib/formats/parquet/compression.js";
import { arrayDecompressorOf } from "../../../lib/formats/parquet/read/codecs.js";
import { Codec } from "../../../lib/formats/parquet/spec.js";

const decoders = { snappy: arrayDecompressorOf(Codec.snappy), lz4: arrayDecompressorOf(Codec.lz4Raw) };
const decodeBlock = (format, bytes, size) => decoders[format](bytes, size);

const text = (bytes?: Uint8Array) => bytes && Buffer.from(bytes).toString("latin1");
const block = (...parts: (number | string)[]) =>
  Uint8Array.from(parts.flatMap((part) => (typeof part === "number" ? part : [...Buffer.from(part)])));

test("Snappy gives back noise and repeats of any period, across its 64 KiB windows", () => {
  const stretch = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: "max" }), fc.constantFrom(1, 2, 9, 700));
  fc.assert(
    fc.property(fc.array(stretch), (stretches) => {
      const bytes = Buffer.concat(stretches.map(([unit, times]) => Buffer.alloc(unit.length * times, unit)));
      expect(text(decodeBlock("snappy", encodeSnappy(bytes).slice(), bytes.length)) === text(bytes)).toBe(true);
    }),
    { seed: 1 },
  );
  expect(encodeSnappy(new Uint8Array(20_000_000)).length).toBeLessThan(1_000_000);
});

test("a copy may overlap what it writes, with a distance of one, two or four bytes", () => {
  const copies = [0b000_001_01, 2, 0b000010_10, 1, 0, 0b000001_11, 10, 0, 0, 0];
  expect(text(decodeBlock("snappy", block(12, 1 << 2, "ab", ...copies), 12))).toBe("abababaaaaab");
  expect(text(decodeBlock("lz4", block(0x22, "ab", 2, 0, 0x10, "c"), 9))).toBe("ababababc");
});

test.each([
  ["snappy", "a copy from before the start", block(6, 1 << 2, "ab", 1, 3)],
  ["snappy", "a copy from no distance", block(6, 1 << 2, "ab", 1, 0)],
  ["snappy", "a literal past the input", block(6, 5 << 2, "ab")],
  ["snappy", "more than there is room for", block(6, 6 << 2, "abcdefg")],
  ["lz4", "a copy from before the start", block(0x20, "ab", 3, 0)],
  ["lz4", "more than there is room for", block(0x2f, "ab", 1, 0, 255, 255, 3)],
] as const)("%s refuses %s", (format, _, bytes) => {
  expect(() => decodeBlock(format, bytes, 6)).toThrow("does not decompress");
});
