/** Snappy and LZ4 blocks. A result may be a view of the kernel's memory, which is void after the next call. */
import { uncleared } from "../../columns/memory/allocation.js";
import { Kernel } from "../../kernels/kernel.js";

type Decoder = (source: number, size: number, target: number, capacity: number) => number;

interface CompressionExports {
  readonly unsnappy: Decoder;
  readonly unlz4: Decoder;
  snappy(source: number, size: number, target: number, table: number): number;
}

const shared = new Kernel<CompressionExports>("compression");

const SPARE = 32;
const HASH_TABLE = 2 ** 15;

function load(input: Uint8Array, capacity: number) {
  const kernel = shared.fitting(input.length + capacity);
  const [table, source, target] = kernel.reserve(HASH_TABLE, input.length + SPARE, capacity + SPARE);
  kernel.bytes(source, input.length).set(input);
  return { kernel, table, source, target };
}

/**
 * Noise, such as measured doubles, is stored by Snappy as literals only. Joining those takes one copy, where a trip
 * through the kernel takes three.
 */
function joinLiterals(block: Uint8Array, size: number): Uint8Array | undefined {
  const joined = new Uint8Array(uncleared(size));
  let at = block.findIndex((byte) => byte < 128) + 1;
  let filled = 0;
  while (at < block.length) {
    const tag = block[at++];
    let length = tag < 240 ? (tag >> 2) + 1 : 1;
    for (let k = 0; k < (tag >> 2) - 59; k++) length += block[at++] * 256 ** k;
    if ((tag & 3) !== 0 || !(length <= Math.min(block.length - at, size - filled))) return undefined;
    joined.set(block.subarray(at, at + length), filled);
    at += length;
    filled += length;
  }
  return filled === size ? joined : undefined;
}

/** Decodes a block of at most `capacity` bytes. Undefined if it is not one. */
export function decodeBlock(format: "snappy" | "lz4", block: Uint8Array, capacity: number): Uint8Array | undefined {
  const literals = format === "snappy" && block.length > capacity && joinLiterals(block, capacity);
  if (literals) return literals;
  const { kernel, source, target } = load(block, capacity);
  const size = kernel.exports[`un${format}`](source, block.length, target, capacity);
  return size < 0 ? undefined : kernel.bytes(target, size);
}

/** Encodes bytes as a Snappy block. */
export function encodeSnappy(bytes: Uint8Array): Uint8Array {
  const { kernel, table, source, target } = load(bytes, bytes.length + Math.ceil(bytes.length / 6) + 32);
  return kernel.bytes(target, kernel.exports.snappy(source, bytes.length, target, table));
}
