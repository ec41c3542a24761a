/** Passing arrays to kernels. An array in the arena is passed by its address; any other is copied there and back. */
import { bytesOf } from "../columns/bytes.js";
import { arena } from "../columns/memory/arena.js";
import { Lifetime } from "../columns/memory/lifetime.js";
import { columnKernel } from "./column-kernel.js";
import { bytesAt } from "./kernel.js";

/** The arguments of some kernel calls. Each method gives an address. */
export class Operands {
  private readonly lifetime = new Lifetime();
  private copiesBack?: (() => void)[];

  /** Gives `calls` its operands, and frees them afterwards. */
  static for<T>(calls: (operands: Operands) => T): T {
    const operands = new Operands();
    try {
      const result = calls(operands);
      if (operands.copiesBack) for (const copyBack of operands.copiesBack) copyBack();
      return result;
    } finally {
      operands.lifetime.end();
    }
  }

  /** An array that is only read. A missing one has the address 0. Bytes past its end may be read, and may be anything. */
  input(array: ArrayBufferView | null | undefined): number {
    if (!array) return 0;
    if (arena().contains(array)) return array.byteOffset;
    const address = this.copyAddress(array);
    bytesAt(address, array.byteLength).set(bytesOf(array));
    return address;
  }

  /** An array that is only written. The spare bytes past its end may be written too, if it was allocated whole. */
  output(array: ArrayBufferView): number {
    return arena().contains(array) ? array.byteOffset : this.copiedBack(array, this.copyAddress(array));
  }

  /** An array that is read and written. */
  update(array: ArrayBufferView): number {
    return arena().contains(array) ? array.byteOffset : this.copiedBack(array, this.input(array));
  }

  /** Space of any content. */
  scratch(bytes: number): number {
    return this.lifetime.allocate(bytes);
  }

  /** Space that is all zeros. */
  zeros(bytes: number): number {
    const address = this.scratch(bytes);
    new Float64Array(arena().buffer, address, Math.ceil(bytes / 8)).fill(0);
    return address;
  }

  private copyAddress(array: ArrayBufferView): number {
    return alignedLike(array, this.scratch(array.byteLength + 8));
  }

  private copiedBack(array: ArrayBufferView, address: number): number {
    this.copiesBack ??= [];
    this.copiesBack.push(() => bytesOf(array).set(bytesAt(address, array.byteLength)));
    return address;
  }
}

/** Where to copy an array to, in space with 8 bytes to spare: V8 copies by the word only if both are aligned alike. */
export function alignedLike({ byteOffset }: ArrayBufferView, space: number): number {
  return space + (byteOffset % 8);
}

/** Like `target.set(source, offset)`, but at full speed within the arena however the two are aligned. */
export function copyBytes(target: Uint8Array, source: Uint8Array, offset = 0): void {
  const inArena = source.length > 64 && arena().contains(target) && arena().contains(source);
  if (!inArena || offset + source.length > target.length) target.set(source, offset);
  else columnKernel.exports.copy(target.byteOffset + offset, source.byteOffset, source.length);
}
