/** The encodings of a page's values. Each is decoded to one representation. */

import { bytesOf } from "../../../columns/bytes.js";
import type { TextColumn } from "../../../columns/column.js";
import { bytesToFill, intsToFill } from "../../../columns/memory/allocation.js";
import { packedTextColumn } from "../../../columns/text.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { aligned, ByteReader, CutShort } from "../bytes.js";
import { check, Refusal } from "../damage.js";
import { readLevels } from "../hybrid.js";
import { checkPageSize } from "../limits.js";
import { Encoding, Physical } from "../spec.js";
import type { Leaf } from "../tree.js";

/** Values of one width end to end, a boolean taking a byte, or else byte arrays. */
export type Stored = Uint8Array | TextColumn;

/** Decodes `count` values in any encoding but a dictionary's. */
export function decodeValues(leaf: Leaf, encoding: number, bytes: Uint8Array, count: number): Stored {
  const { physical, width } = leaf;
  checkPageSize(count * (width || 4));
  const input = new ByteReader(bytes);
  const fits = (...types: number[]): void => check(types.includes(physical), "an encoding does not fit its type");
  switch (count === 0 ? Encoding.plain : encoding) {
    case Encoding.plain:
      if (physical === Physical.boolean) return plainBooleans(input.take(Math.ceil(count / 8)), count);
      return physical === Physical.bytes ? plainArrays(bytes, count) : aligned(input.take(count * width));
    case Encoding.rle:
      fits(Physical.boolean);
      return readLevels(input.take(input.unsigned(4)), count, 1);
    case Encoding.byteStreamSplit:
      fits(Physical.int32, Physical.int64, Physical.float, Physical.double, Physical.fixed);
      return interleaved(input.take(count * width), count, width);
    case Encoding.delta:
      fits(Physical.int32, Physical.int64);
      return bytesOf(deltas(input, count, width / 4));
    case Encoding.deltaLengthBytes: {
      fits(Physical.bytes);
      const offsets = lengthsToOffsets(deltas(input, count, 1));
      return packedTextColumn(input.take(offsets[count]), offsets, null);
    }
    case Encoding.deltaBytes: {
      fits(Physical.bytes, Physical.fixed);
      const arrays = prefixedArrays(input, count);
      check(width === 0 || arrays.bytes.length === count * width, "a value has the wrong width");
      return width === 0 ? arrays : arrays.bytes;
    }
  }
  throw new Refusal(`it has an unknown encoding (${encoding}). Write it again with the writer's default encodings.`);
}

function plainBooleans(bits: Uint8Array, count: number): Uint8Array {
  const flags = new Uint8Array(count);
  for (let k = 0; k < count; k++) flags[k] = (bits[k >> 3] >> (k & 7)) & 1;
  return flags;
}

/** Each value follows its length. The lengths stay where they are, as gaps between the entries. */
function plainArrays(bytes: Uint8Array, count: number): TextColumn {
  if (4 * count > bytes.length) throw new CutShort();
  const [starts, ends] = [intsToFill(count), intsToFill(count)];
  const { findStrings } = columnKernel.exports;
  const whole = Operands.for((operands) =>
    findStrings(operands.input(bytes), bytes.length, count, operands.output(starts), operands.output(ends)),
  );
  if (!whole) throw new CutShort();
  return { layout: "text", length: count, valid: null, bytes, starts, ends, codes: null };
}

/** All first bytes are stored together, then all second bytes, and so on. */
function interleaved(streams: Uint8Array, count: number, width: number): Uint8Array {
  const values = bytesToFill(count * width);
  for (let stream = 0; stream < width; stream++) {
    for (let k = 0; k < count; k++) values[k * width + stream] = streams[stream * count + k];
  }
  return values;
}

/** The `width` bits, at most 32, that begin at bit `bit`, lowest first. Bits past the end are 0. */
function bitsAt(bytes: Uint8Array, bit: number, width: number): number {
  const at = Math.floor(bit / 8);
  const shift = bit & 7;
  const low = (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> shift;
  const all = shift + width > 32 ? low | (bytes[at + 4] << (32 - shift)) : low;
  return width === 32 ? all | 0 : all & ~(-1 << width);
}

/** A zigzag varint of 64 bits, as its low and high words. */
function signedWords(input: ByteReader): [number, number] {
  let value = 0n;
  for (let shift = 0n, byte = 128; byte >= 128; shift += 7n) {
    check(shift < 70n, "a number is impossibly long");
    byte = input.byte();
    value |= BigInt(byte & 127) << shift;
  }
  const signed = (value >> 1n) ^ -(value & 1n);
  return [Number(BigInt.asUintN(32, signed)), Number(BigInt.asIntN(32, signed >> 32n))];
}

/** Integers of one or two words, as differences: a block stores its minimum delta, and its miniblocks pack the remainders. */
function deltas(input: ByteReader, count: number, words: number): Int32Array {
  const [blockSize, miniblocks, total] = [input.varint(), input.varint(), input.varint()];
  const size = blockSize / miniblocks;
  check(total >= count && size > 0 && size % 8 === 0, "a page's differences are impossible");
  const values = new Int32Array(count * words);
  let [low, high] = signedWords(input);
  values.set([low, high].slice(0, words));
  for (let done = 1; done < total; ) {
    const [leastLow, leastHigh] = signedWords(input);
    for (const width of input.take(miniblocks)) {
      if (done >= total) break;
      check(width <= 64, "a bit width is impossible");
      const used = Math.min(size, total - done);
      // The last miniblock is padded to its full size, but by some writers only if more follows it.
      const bits = input.take(Math.max(Math.min((size * width) / 8, input.left), Math.ceil((used * width) / 8)));
      for (let k = 0; k < used && done + k < count; k++) {
        const sum = low + leastLow + (bitsAt(bits, k * width, Math.min(width, 32)) >>> 0);
        low = sum >>> 0;
        values[(done + k) * words] = low;
        if (words === 1) continue;
        const upper = width > 32 ? bitsAt(bits, k * width + 32, width - 32) : 0;
        high = (high + leastHigh + upper + Math.floor(sum / 2 ** 32)) | 0;
        values[2 * (done + k) + 1] = high;
      }
      done += used;
    }
  }
  return values;
}

function lengthsToOffsets(lengths: Int32Array): Int32Array {
  const offsets = new Int32Array(lengths.length + 1);
  let end = 0;
  for (let k = 0; k < lengths.length; k++) {
    check(lengths[k] >= 0, "a length is negative");
    end += lengths[k];
    offsets[k + 1] = end;
  }
  checkPageSize(end);
  return offsets;
}

/** Each value is a prefix of the previous value followed by a suffix. */
function prefixedArrays(input: ByteReader, count: number): TextColumn {
  const [prefixes, suffixes] = [deltas(input, count, 1), deltas(input, count, 1)];
  const offsets = lengthsToOffsets(suffixes.map((suffix, k) => suffix + prefixes[k]));
  const bytes = new Uint8Array(offsets[count]);
  for (let k = 0, previous = 0; k < count; previous = offsets[k++]) {
    check(prefixes[k] >= 0 && prefixes[k] <= offsets[k] - previous, "a prefix is longer than its value");
    bytes.copyWithin(offsets[k], previous, previous + prefixes[k]);
    bytes.set(input.take(suffixes[k]), offsets[k] + prefixes[k]);
  }
  return packedTextColumn(bytes, offsets, null);
}
