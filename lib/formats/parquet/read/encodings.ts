/** The encodings of a page's values. Each is decoded to one representation. */

import { bytesOf } from "../../../columns/bytes.js";
import type { TextColumn } from "../../../columns/column.js";
import { bytesToFill, intsToFill } from "../../../columns/memory/allocation.js";
import { packedTextColumn } from "../../../columns/text.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { aligned, ByteReader, CutShort } from "../bytes.js";
import { check, Refusal } from "../damage.js";
import { readLevels, runsKernel } from "../hybrid.js";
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
  const flags = bytesToFill(count);
  Operands.for((operands) => runsKernel.exports.unpackBits(operands.input(bits), count, operands.output(flags)));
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

function interleaved(streams: Uint8Array, count: number, width: number): Uint8Array {
  const values = bytesToFill(count * width);
  Operands.for((operands) =>
    runsKernel.exports.joinStreams(operands.input(streams), count, width, operands.output(values)),
  );
  return values;
}

/** What the kernel returns for differences that end too early. */
const CUT_SHORT = -1;

/** At least one integer of one or two words, from differences. */
function deltas(input: ByteReader, count: number, words: number): Int32Array {
  const values = intsToFill(count * words);
  const size = Operands.for((operands) => {
    const source = operands.input(input.bytes) + input.at;
    return runsKernel.exports.decodeDeltas(source, input.left, count, 4 * words, operands.output(values));
  });
  if (size === CUT_SHORT) throw new CutShort();
  check(size >= 0, "a page's differences are impossible");
  input.take(size);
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
