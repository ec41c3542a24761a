/** Snappy, LZ4 and Zstandard, in kernels. */
import { bytesToFill } from "../../columns/memory/allocation.js";
import { bytesAt, Kernel } from "../../kernels/kernel.js";
import { Operands } from "../../kernels/operands.js";
import { Scratch } from "../../kernels/scratch.js";

type Decoder = (source: number, size: number, target: number, capacity: number) => number;

interface CompressionExports {
  readonly unsnappy: Decoder;
  readonly unlz4: Decoder;
  unzstd(source: number, size: number, target: number, capacity: number, workspace: number): number;
  foldForChecksum(source: number, size: number, space: number): number;
  snappy(source: number, size: number, target: number, table: number): number;
}

/** The decoders return the size that they wrote, or -1: see kernels/assembly/compression.ts. */
export const compressionKernel = new Kernel<CompressionExports>("compression");
const scratch = new Scratch();

const HASH_TABLE_BYTES = 2 ** 15;
const ZSTD_WORKSPACE_BYTES = 140 * 2 ** 10;

/**
 * Memory for a page, of which the end is aligned for any typed array. A page's values come last, after levels of any
 * length, so plain values can then be viewed where they lie.
 */
export function pageBuffer(size: number): Uint8Array {
  const padding = -size & 7;
  return bytesToFill(padding + size).subarray(padding);
}

/** Decodes Zstandard frames between addresses. Returns the size that it wrote, or -1. */
export function decodeZstd(source: number, size: number, target: number, capacity: number): number {
  return Operands.for((operands) =>
    compressionKernel.exports.unzstd(source, size, target, capacity, operands.scratch(ZSTD_WORKSPACE_BYTES)),
  );
}

/** Encodes bytes as a Snappy block, which is invalid after the next call. */
export function encodeSnappy(bytes: Uint8Array): Uint8Array {
  const [table, target] = scratch.reserve(HASH_TABLE_BYTES, bytes.length + Math.ceil(bytes.length / 6) + 32);
  const size = Operands.for((operands) =>
    compressionKernel.exports.snappy(operands.input(bytes), bytes.length, target, table),
  );
  return bytesAt(target, size);
}
