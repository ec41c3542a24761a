/**
 * Heap buffers that are used again. Every task of a round sends a partial of the same size, which is garbage as soon as
 * it is merged. A new buffer for each would fault in its pages, and bring the next garbage collection closer.
 */
import { arena, CHECKS_MEMORY } from "./arena.js";

/** Smaller buffers are cheap, and may be shared slabs. */
const MIN_BYTES = 2 ** 16 + 1;
const MAX_BYTES = 2 ** 24;
const MAX_BUFFERS = 3;

/** The oldest comes first. */
const buffers: ArrayBuffer[] = [];

/** Gives up an array that nothing uses any more. Only one that has a buffer to itself is used again. */
export function recycle({ buffer, byteLength }: ArrayBufferView): void {
  if (byteLength < MIN_BYTES || byteLength > MAX_BYTES) return;
  if (!(buffer instanceof ArrayBuffer) || buffer.byteLength !== byteLength || buffers.includes(buffer)) return;
  if (CHECKS_MEMORY) new Uint8Array(buffer).fill(0xff);
  const { onDiscard } = arena();
  if (!onDiscard.includes(dropAll)) onDiscard.push(dropAll);
  if (buffers.push(buffer) > MAX_BUFFERS) buffers.shift();
}

/** A buffer of exactly this size and any content, if one has been recycled. */
export function takeRecycled(bytes: number): ArrayBuffer | undefined {
  const index = bytes < MIN_BYTES ? -1 : buffers.findLastIndex(({ byteLength }) => byteLength === bytes);
  return index < 0 ? undefined : buffers.splice(index, 1)[0];
}

function dropAll(): void {
  buffers.length = 0;
}
