/** Snappy and LZ4 blocks. A result is a view of the kernel's memory, and is void after the next call. */
import { Kernel } from "./wasm.js";

type Decoder = (source: number, size: number, target: number, capacity: number) => number;

interface CompressionExports {
  readonly unsnappy: Decoder;
  readonly unlz4: Decoder;
  snappy(source: number, size: number, target: number, table: number): number;
}

const shared = new Kernel<CompressionExports>("compression");

/** WebAssembly's memory never shrinks, so a call that needs more than this gets a kernel that is then thrown away. */
const KEPT_BYTES = 16 * 2 ** 20;
const SPARE = 32;
const HASH_TABLE = 2 ** 15;

function load(input: Uint8Array, capacity: number) {
  const kernel = input.length + capacity > KEPT_BYTES ? new Kernel<CompressionExports>("compression") : shared;
  const [table, source, target] = kernel.reserve(HASH_TABLE, input.length + SPARE, capacity + SPARE);
  kernel.bytes(source, input.length).set(input);
  return { kernel, table, source, target };
}

/** Decodes a block of at most `capacity` bytes. Undefined if it is not one. */
export function decodeBlock(format: "snappy" | "lz4", block: Uint8Array, capacity: number): Uint8Array | undefined {
  const { kernel, source, target } = load(block, capacity);
  const size = kernel.exports[`un${format}`](source, block.length, target, capacity);
  return size < 0 ? undefined : kernel.bytes(target, size);
}

/** Encodes bytes as a Snappy block. */
export function encodeSnappy(bytes: Uint8Array): Uint8Array {
  const { kernel, table, source, target } = load(bytes, bytes.length + Math.ceil(bytes.length / 6) + 32);
  return kernel.bytes(target, kernel.exports.snappy(source, bytes.length, target, table));
}
