/** Reading and writing bytes in order. */

import { bytesToFill, heapBytesToFill } from "../../columns/memory/allocation.js";
import type { Lifetime } from "../../columns/memory/lifetime.js";
import { columnKernel } from "../../kernels/column-kernel.js";
import { copyBytes, Operands } from "../../kernels/operands.js";
import { Damage } from "./damage.js";

/** Thrown on reading past the end, which for the first bytes of a longer stream only means that more are needed. */
export class CutShort extends Damage {
  constructor() {
    super("data ends too early");
  }
}

/** The same bytes, aligned for any typed array: a view if they are so already, and otherwise a copy. */
export function aligned(bytes: Uint8Array): Uint8Array {
  if (bytes.byteOffset % 8 === 0) return bytes;
  const copy = bytesToFill(bytes.length);
  copyBytes(copy, bytes);
  return copy;
}

/** Fills an array by repeating its first `period` elements, which in the arena is many times as fast as `fill`. */
export function repeatFirst<A extends Uint8Array | Float64Array>(array: A, period: number): A {
  const periodBytes = period * array.BYTES_PER_ELEMENT;
  Operands.for((operands) => columnKernel.exports.repeat(operands.update(array), periodBytes, array.byteLength));
  return array;
}

/** A position in some bytes. */
export class ByteReader {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  byte(): number {
    if (this.at >= this.bytes.length) throw new CutShort();
    return this.bytes[this.at++];
  }

  /** A view of the next bytes. */
  take(size: number): Uint8Array {
    if (!(size >= 0 && size <= this.left)) throw new CutShort();
    this.at += size;
    return this.bytes.subarray(this.at - size, this.at);
  }

  /** An unsigned little-endian number of `size` bytes. */
  unsigned(size: number): number {
    let value = 0;
    for (let k = 0; k < size; k++) value += this.byte() * 256 ** k;
    return value;
  }

  /** Seven bits a byte, lowest first. Exact up to 2^53. */
  varint(): number {
    let byte = this.byte();
    let value = byte & 127;
    for (let weight = 128; byte >= 128; weight *= 128) {
      byte = this.byte();
      value += (byte & 127) * weight;
    }
    return value;
  }

  /** A varint whose lowest bit is the sign. */
  zigzag(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
}

const NO_BYTES = new Uint8Array(0);

/** Beyond this a writer's bytes go on the heap, so that one huge row does not exhaust the arena. */
const MAX_ARENA_BYTES = 2 ** 24;

/** Bytes that grow at their end. */
export class ByteWriter {
  bytes: Uint8Array = NO_BYTES;
  length = 0;

  /** With a `lifetime`, the bytes lie in the arena and are invalid once it ends. */
  constructor(private readonly lifetime?: Lifetime) {}

  /** Adds `size` bytes for the caller to fill, and returns where they begin. `bytes` may be another array after it. */
  extend(size: number): number {
    if (this.length + size > this.bytes.length) this.grow(Math.max(64, 2 * this.bytes.length, this.length + size));
    this.length += size;
    return this.length - size;
  }

  byte(value: number): void {
    const at = this.extend(1);
    this.bytes[at] = value;
  }

  append(bytes: Uint8Array): void {
    const at = this.extend(bytes.length);
    copyBytes(this.bytes, bytes, at);
  }

  /** An unsigned little-endian number of up to 4 bytes. */
  unsigned(value: number, size: number): void {
    for (let k = 0; k < size; k++) this.byte(value >>> (8 * k));
  }

  varint(value: number): void {
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.byte((rest % 128) + 128);
    this.byte(rest);
  }

  /** A view of all so far. */
  written(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  private grow(capacity: number): void {
    const { lifetime } = this;
    const grown =
      lifetime && capacity <= MAX_ARENA_BYTES ? lifetime.run(() => bytesToFill(capacity)) : heapBytesToFill(capacity);
    copyBytes(grown, this.bytes);
    this.bytes = grown;
  }
}
