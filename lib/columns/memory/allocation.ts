/**
 * Typed arrays for new columns. While a lifetime is active they lie in the arena, where kernels use them without a
 * copy, and are invalid once it ends. Otherwise they are ordinary arrays. Anything that must outlive its batch, such
 * as a partial result or a value that a user gets, is either made with `new` or passed through `stableCopy`.
 */
import { bytesOf } from "../bytes.js";
import { arena, CHECKS_MEMORY } from "./arena.js";
import { activeLifetime } from "./lifetime.js";
import { takeRecycled } from "./recycling.js";
import { mapArrays } from "./traversal.js";

interface ArrayType<A> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): A;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): A;
}

/**
 * V8 keeps an array of up to 64 bytes on its heap, but gives any other memory of its own, at more than the cost of
 * scoring a row. So small ones are cut from a shared slab, as Node's own buffers are.
 */
const MAX_ON_HEAP_BYTES = 64;
const MAX_FROM_SLAB_BYTES = 2048;
const SLAB_BYTES = 32_768;

/** Past this, columns go on the heap, so that the rest of the arena's 4 GB is left for kernels to copy them into. */
const MAX_COLUMN_BYTES = 2.5 * 2 ** 30;

let slab = new ArrayBuffer(0);
let slabUsed = 0;

/** No byte of a slab is given out twice, so the array is all zeros. */
function fromSlab<A>(type: ArrayType<A>, length: number, bytes: number): A {
  if (slabUsed + bytes > slab.byteLength) [slab, slabUsed] = [new ArrayBuffer(SLAB_BYTES), 0];
  const start = slabUsed;
  slabUsed += (bytes + 7) & ~7;
  return new type(slab, start, length);
}

/** Heap memory that is not cleared first, for a caller that fills all of it. */
export function uncleared(size: number): ArrayBuffer {
  return takeRecycled(size) ?? Buffer.allocUnsafeSlow(size).buffer;
}

/** An array of any content, which the caller must fill. */
export function arrayToFill<A>(type: ArrayType<A>, length: number): A {
  const bytes = length * type.BYTES_PER_ELEMENT;
  const lifetime = activeLifetime();
  if (bytes <= MAX_FROM_SLAB_BYTES && !(CHECKS_MEMORY && lifetime)) return fromSlab(type, length, bytes);
  if (!lifetime || arena().usedBytes + bytes > MAX_COLUMN_BYTES) return new type(uncleared(bytes), 0, length);
  const address = lifetime.allocate(bytes);
  return new type(arena().buffer, address, length);
}

/** Doubles that the caller must fill. */
export function doublesToFill(length: number): Float64Array {
  return length <= MAX_ON_HEAP_BYTES / 8 && !CHECKS_MEMORY
    ? new Float64Array(length)
    : arrayToFill<Float64Array>(Float64Array, length);
}

/** Integers that the caller must fill. */
export function intsToFill(length: number): Int32Array {
  return arrayToFill<Int32Array>(Int32Array, length);
}

/** Bytes that the caller must fill. They are aligned for any typed array. */
export function bytesToFill(length: number): Uint8Array {
  return arrayToFill<Uint8Array>(Uint8Array, length);
}

/** Like `bytesToFill`, but valid for good. */
export function heapBytesToFill(length: number): Uint8Array {
  return length > MAX_FROM_SLAB_BYTES
    ? new Uint8Array(uncleared(length))
    : fromSlab<Uint8Array>(Uint8Array, length, length);
}

/** Doubles that are all 0. */
export function newDoubles(length: number): Float64Array {
  if (8 * length <= MAX_FROM_SLAB_BYTES && !CHECKS_MEMORY) return doublesToFill(length);
  return activeLifetime() ? doublesToFill(length).fill(0) : new Float64Array(length);
}

function copyOf(array: ArrayBufferView, target: Uint8Array): ArrayBufferView {
  target.set(bytesOf(array));
  const type = (Buffer.isBuffer(array) ? Uint8Array : array.constructor) as ArrayType<ArrayBufferView>;
  return new type(target.buffer, target.byteOffset, array.byteLength / type.BYTES_PER_ELEMENT);
}

/** Columns or other plain data that stay valid for good: each array that lies in the arena is copied to the heap. */
export function stableCopy<T>(value: T): T {
  return mapArrays(value, (array) =>
    arena().contains(array) ? copyOf(array, new Uint8Array(uncleared(array.byteLength))) : array,
  );
}

/** The same data with every array copied into the active lifetime. */
export function lifetimeCopy<T>(value: T): T {
  return mapArrays(value, (array) => copyOf(array, bytesToFill(array.byteLength)));
}
