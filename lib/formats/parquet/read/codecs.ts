/** Decompressing pages. */

import zlib from "node:zlib";
import { viewOf } from "../../../columns/bytes.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { bytesAt } from "../../../kernels/kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { compressionKernel, decodeZstd, pageBuffer } from "../compression.js";
import { check, Refusal } from "../damage.js";
import { Codec } from "../spec.js";

/** Writes the `size` bytes that a page decompresses to. `source` and `target` are addresses. */
export type Decompress = (source: number, storedSize: number, target: number, size: number) => void;

/** Writes at most `capacity` bytes. Returns how many, or -1 if the input is malformed. */
type Decoder = (source: number, storedSize: number, target: number, capacity: number) => number;

function checked(decode: Decoder): Decompress {
  return (source, storedSize, target, size) =>
    check(size === 0 || decode(source, storedSize, target, size) === size, "a page does not decompress");
}

/** A copy, since no column may view the stored bytes: those are freed as the reader moves on. */
export const uncompressed: Decompress = checked((source, storedSize, target, capacity) => {
  if (storedSize > capacity) return -1;
  columnKernel.exports.copy(target, source, storedSize);
  return storedSize;
});

/** Hadoop's framing: each part's decompressed size, then blocks that each follow their own size. All big-endian. */
function hadoopLz4(source: number, storedSize: number, target: number, capacity: number): number {
  const view = viewOf(bytesAt(source, storedSize));
  let [at, filled, partEnd] = [0, 0, 0];
  while (filled < capacity && at + 8 <= storedSize) {
    if (filled === partEnd) {
      partEnd += view.getUint32(at);
      at += 4;
    }
    const size = view.getUint32(at);
    at += 4 + size;
    if (partEnd > capacity || at > storedSize) return -1;
    const written = compressionKernel.exports.unlz4(source + at - size, size, target + filled, partEnd - filled);
    if (written < 0) return -1;
    filled += written;
  }
  return filled === capacity ? filled : -1;
}

function fromZlib(inflate: (bytes: Uint8Array, options: object) => Uint8Array): Decoder {
  return (source, storedSize, target, capacity) => {
    let output: Uint8Array;
    try {
      output = inflate(bytesAt(source, storedSize), {
        maxOutputLength: capacity,
        chunkSize: Math.max(capacity + 1, 64),
      });
    } catch {
      return -1;
    }
    // The copy is fast only to an aligned place. The spare bytes after the target leave room to go by way of one.
    const shift = (output.byteOffset - target) & 7;
    bytesAt(target + shift, output.length).set(output);
    if (shift > 0) columnKernel.exports.copy(target, target + shift, output.length);
    return output.length;
  };
}

function decoderOf(codec: number): Decoder {
  switch (codec) {
    case Codec.snappy:
      return (source, storedSize, target, size) => compressionKernel.exports.unsnappy(source, storedSize, target, size);
    case Codec.lz4Raw:
      return (source, storedSize, target, size) => compressionKernel.exports.unlz4(source, storedSize, target, size);
    case Codec.lz4:
      // Writers disagreed on whether this codec has Hadoop's framing.
      return (...page) => (hadoopLz4(...page) < 0 ? compressionKernel.exports.unlz4(...page) : page[3]);
    case Codec.gzip:
      return fromZlib(zlib.gunzipSync);
    case Codec.brotli:
      return fromZlib(zlib.brotliDecompressSync);
    case Codec.zstd:
      return decodeZstd;
  }
  const name = codec === Codec.lzo ? "LZO" : `an unknown codec (${codec})`;
  throw new Refusal(`it is compressed with ${name}. Write it again with Snappy, Zstandard, gzip, Brotli or LZ4.`);
}

const decompressors = new Map([[Codec.none as number, uncompressed]]);

/** The decompressor of a codec. */
export function decompressorOf(codec: number): Decompress {
  const decompress = decompressors.get(codec) ?? checked(decoderOf(codec));
  decompressors.set(codec, decompress);
  return decompress;
}

/** Like `decompressorOf`, for arrays. */
export function arrayDecompressorOf(codec: number): (bytes: Uint8Array, size: number) => Uint8Array {
  const decompress = decompressorOf(codec);
  return (bytes, size) => {
    const output = pageBuffer(size);
    Operands.for((operands) => decompress(operands.input(bytes), bytes.length, operands.output(output), size));
    return output;
  };
}
