/** The LZ4 frame format, which apache-arrow leaves to its caller. Blocks are decoded by the kernel that Parquet uses. */

import { viewOf } from "../../columns/bytes.js";
import { bytesAt, Kernel } from "../../kernels/kernel.js";
import { Scratch } from "../../kernels/scratch.js";
import { check } from "../parquet/damage.js";

interface Lz4Exports {
  unlz4Linked(source: number, size: number, target: number, capacity: number, history: number): number;
}

const kernel = new Kernel<Lz4Exports>("compression");
const scratch = new Scratch();

const MAGIC = 0x184d2204;
const Flag = { contentSize: 8, blockChecksums: 16 } as const;
/** Set in the size of a block that is stored uncompressed. */
const UNCOMPRESSED = 2 ** 31;
/** The kernel copies 16 bytes at a time, so it may touch bytes past the end of a region. */
const PADDING = 32;
/** LZ4 cannot expand its input by more than this. */
const MAX_RATIO = 256;
const PROBLEM = "a buffer does not decompress";

/** Decodes a frame of `size` bytes. The next call may overwrite the result. */
export function decodeLz4Frame(frame: Uint8Array, size: number): Uint8Array {
  const view = viewOf(frame);
  check(view.getUint32(0, true) === MAGIC && size <= MAX_RATIO * frame.length, PROBLEM);
  const flags = frame[4];
  const [source, target] = scratch.reserve(frame.length + PADDING, size + PADDING);
  bytesAt(source, frame.length).set(frame);
  let at = flags & Flag.contentSize ? 15 : 7;
  let filled = 0;
  for (let header = view.getUint32(at, true); header !== 0; header = view.getUint32(at, true)) {
    const [start, length] = [at + 4, header % UNCOMPRESSED];
    check(start + length <= frame.length, PROBLEM);
    // A block may refer to the output of the blocks before it.
    const decoded =
      header >= UNCOMPRESSED
        ? length
        : kernel.exports.unlz4Linked(source + start, length, target + filled, size - filled, filled);
    check(decoded >= 0 && filled + decoded <= size, PROBLEM);
    if (header >= UNCOMPRESSED) bytesAt(target + filled, length).set(frame.subarray(start, start + length));
    filled += decoded;
    at = start + length + (flags & Flag.blockChecksums ? 4 : 0);
  }
  check(filled === size, PROBLEM);
  return bytesAt(target, size);
}
