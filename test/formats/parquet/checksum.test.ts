import { crc32 } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checksumOf } from "../../../lib/formats/parquet/checksum.js";

test("a checksum is zlib's, at any length and alignment", () => {
  const noise = new Uint8Array(200_000).map((_, k) => 1e6 * Math.sin(k));
  const aroundBlocks = fc.tuple(fc.nat(8), fc.nat(40)).map(([blocks, more]) => 4780 + 16_384 * blocks + more);
  fc.assert(
    fc.property(fc.nat(17), fc.oneof(fc.noBias(fc.nat(150_000)), aroundBlocks), (start, length) => {
      const bytes = noise.subarray(start, start + length);
      expect(checksumOf(bytes)).toBe(crc32(bytes) | 0);
    }),
    { seed: 1, numRuns: 300 },
  );
});
