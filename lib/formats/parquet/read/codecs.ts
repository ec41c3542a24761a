/** Decompressing pages. */

import zlib from "node:zlib";
import { bytesOf, viewOf } from "../../../columns/bytes.js";
import { activeLifetime, Lifetime } from "../../../columns/memory/lifetime.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { aligned } from "../bytes.js";
import { decodeBlock, pageBuffer } from "../compression.js";
import { check, Refusal } from "../damage.js";
import { Codec } from "../spec.js";

/** Gives the `size` bytes that a page decompresses to. */
export type Decompress = (bytes: Uint8Array, size: number) => Uint8Array;

type Decoder = (bytes: Uint8Array, size: number) => Uint8Array | undefined;

/** No block of Snappy or LZ4 expands by more, so a page that claims to is refused before memory is allocated. */
const MAX_BLOCK_RATIO = 256;

/** A larger page from a library stays on the heap, as moving it takes twice its size. */
const MAX_MOVED_BYTES = 2 ** 27;

function block(format: "snappy" | "lz4"): Decoder {
  return (bytes, size) => (size <= MAX_BLOCK_RATIO * bytes.length ? decodeBlock(format, bytes, size) : undefined);
}

/** A copy, since no column may view the stored bytes: those are freed as the reader moves on. */
export function uncompressed(bytes: Uint8Array): Uint8Array {
  const page = pageBuffer(bytes.length);
  Operands.for((operands) => columnKernel.exports.copy(operands.output(page), operands.input(bytes), bytes.length));
  return page;
}

/** Hadoop's framing: each part's decompressed size, then blocks that each follow their own size. All big-endian. */
function hadoopLz4(bytes: Uint8Array, size: number): Uint8Array | undefined {
  if (size > MAX_BLOCK_RATIO * bytes.length) return undefined;
  const view = viewOf(bytes);
  const whole = new Uint8Array(size);
  let [at, filled, partEnd] = [0, 0, 0];
  while (filled < size && at + 8 <= bytes.length) {
    if (filled === partEnd) {
      partEnd += view.getUint32(at);
      at += 4;
    }
    const end = at + 4 + view.getUint32(at);
    if (partEnd > size || end > bytes.length) return undefined;
    const part = decodeBlock("lz4", bytes.subarray(at + 4, end), partEnd - filled);
    if (!part) return undefined;
    whole.set(part, filled);
    filled += part.length;
    at = end;
  }
  return filled === size ? whole : undefined;
}

/** A library's decoder, with its output moved to the arena, where kernels need not copy it at each call. */
function fromLibrary(decode: Decoder): Decoder {
  return (bytes, size) => {
    let output: Uint8Array | undefined;
    try {
      output = decode(bytes, size);
    } catch {
      // Libraries report invalid input in different ways.
      return undefined;
    }
    return output && (activeLifetime() && size <= MAX_MOVED_BYTES ? uncompressed(output) : bytesOf(output));
  };
}

function bounded(inflate: (bytes: Uint8Array, options: object) => Uint8Array): Decoder {
  return (bytes, size) => inflate(bytes, { maxOutputLength: size, chunkSize: Math.max(size + 1, 64) });
}

/** Node has Zstandard from 22.15. */
async function zstd(): Promise<Decoder> {
  const native: unknown = Reflect.get(zlib, "zstdDecompressSync");
  if (typeof native === "function") return bounded(native as typeof zlib.gunzipSync);
  const decoder = new (await import("zstddec")).ZSTDDecoder();
  // If fetch exists, it loads its code through it, which starts slowly and detaches buffers (see columns/memory/arena.ts).
  const { fetch } = globalThis;
  Reflect.set(globalThis, "fetch", undefined);
  const ready = decoder.init();
  Reflect.set(globalThis, "fetch", fetch);
  await ready;
  // The library copies its input with `set`, which goes byte by byte from a misaligned place in the arena.
  return (bytes, size) => Lifetime.during(() => decoder.decode(aligned(bytes), size));
}

async function loadDecoder(codec: number): Promise<Decoder> {
  switch (codec) {
    case Codec.none:
      return uncompressed;
    case Codec.snappy:
      return block("snappy");
    case Codec.lz4Raw:
      return block("lz4");
    case Codec.lz4:
      // Writers disagreed on whether this codec has Hadoop's framing.
      return (bytes, size) => hadoopLz4(bytes, size) ?? block("lz4")(bytes, size);
    case Codec.gzip:
      return fromLibrary(bounded(zlib.gunzipSync));
    case Codec.brotli:
      return fromLibrary(bounded(zlib.brotliDecompressSync));
    case Codec.zstd:
      return fromLibrary(await zstd());
  }
  const name = codec === Codec.lzo ? "LZO" : `an unknown codec (${codec})`;
  throw new Refusal(`it is compressed with ${name}. Write it again with Snappy, Zstandard, gzip, Brotli or LZ4.`);
}

/** The decompressor of a codec. */
export async function decompressorOf(codec: number): Promise<Decompress> {
  const decode = await loadDecoder(codec);
  return (bytes, size) => {
    const output = size === 0 ? new Uint8Array(0) : decode(bytes, size);
    check(output?.length === size, "a page does not decompress");
    return output;
  };
}
