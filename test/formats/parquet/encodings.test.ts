import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteWriter } from "../../../lib/formats/parquet/bytes.js";
import { decodeValues } from "../../../lib/formats/parquet/read/encodings.js";
import { Encoding, Physical } from "../../../lib/formats/parquet/spec.js";
import type { Leaf } from "../../../lib/formats/parquet/tree.js";

const decode = (physical, width, encoding, bytes, count) =>
  (decodeValues({ physical, width } as Leaf, encoding, bytes, count) as Uint8Array).slice();

function putSigned(output, value) {
  let rest = BigInt.asUintN(64, (value << 1n) ^ (value >> 63n));
  for (; rest >= 128n; rest >>= 7n) output.byte(Number(rest & 127n) + 128);
  output.byte(Number(rest));
}

/** Blocks of one miniblock of 32 remainders, whose least difference is always the same. */
function deltas(first, least, width, remainders) {
  const output = new ByteWriter();
  for (const number of [32, 1, remainders.length + 1]) output.varint(number);
  putSigned(output, first);
  for (let start = 0; start < remainders.length; start += 32) {
    putSigned(output, least);
    output.byte(width);
    const block = remainders.slice(start, start + 32);
    const bits = block.reduceRight((all, remainder) => (all << BigInt(width)) | remainder, 0n);
    for (let bit = 0; bit < block.length * width; bit += 8) output.byte(Number((bits >> BigInt(bit)) & 255n));
  }
  return output.written();
}

test("differences of any width add up, with wrapping, and are refused if cut short", () => {
  const long = fc.noBias(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));
  fc.assert(
    fc.property(
      long,
      long,
      fc.noBias(fc.nat(64)),
      fc.array(long, { maxLength: 99, size: "max" }),
      (first, least, width, raw) => {
        const remainders = raw.map((each) => BigInt.asUintN(width, each));
        const sums = [first];
        for (const remainder of remainders) sums.push(sums[sums.length - 1] + least + remainder);
        const bytes = deltas(first, least, width, remainders);
        const longs = decode(Physical.int64, 8, Encoding.delta, bytes, sums.length);
        expect(new BigInt64Array(longs.buffer)).toEqual(BigInt64Array.from(sums));
        const ints = decode(Physical.int32, 4, Encoding.delta, bytes, sums.length);
        expect([...new Int32Array(ints.buffer)]).toEqual(sums.map((sum) => Number(BigInt.asIntN(32, sum))));
        expect(() => decode(Physical.int64, 8, Encoding.delta, bytes.subarray(0, -1), sums.length)).toThrow(
          "too early",
        );
      },
    ),
    { seed: 1, numRuns: 300 },
  );
});

test.each([2, 4, 8, 11])("%i byte streams are joined", (width) => {
  const count = 2051;
  const values = new Uint8Array(count * width).map((_, k) => k % 251);
  const streams = values.map((_, k) => values[(k % count) * width + Math.floor(k / count)]);
  expect(decode(Physical.fixed, width, Encoding.byteStreamSplit, streams, count)).toEqual(values);
});
