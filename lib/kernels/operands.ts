/** Passing arrays to kernels. An array in the arena is passed by its address; any other is copied there and back. */
import { bytesOf } from "../columns/bytes.js";
import { arena, CHECKS_MEMORY, SPARE_BYTES, STACK_END, STATIC_BYTES } from "../columns/memory/arena.js";
import { Lifetime } from "../columns/memory/lifetime.js";
import { columnKernel } from "./column-kernel.js";
import { bytesAt, doublesAt } from "./kernel.js";

/**
 * Space of up to this size comes from a stack, which costs far less than a region. The checks of memory need regions, so
 * they turn the stack off.
 */
const MAX_STACKED_BYTES = CHECKS_MEMORY ? -1 : 2 ** 14;

/** The first free address of the stack. */
let stackTop = STATIC_BYTES;
/** Only these may grow the stack, as what outer ones put on it would be freed too early. */
let innermost: Operands | undefined;

/** The arguments of some kernel calls. Each method gives an address. */
export class Operands {
  private lifetime?: Lifetime;
  private copiesBack?: { readonly array: ArrayBufferView; readonly address: number }[];

  /** Gives `calls` its operands, and frees them afterwards. */
  static for<T>(calls: (operands: Operands) => T): T {
    const outer = innermost;
    const top = stackTop;
    const operands = new Operands();
    innermost = operands;
    try {
      const result = calls(operands);
      if (operands.copiesBack) operands.copyBack();
      return result;
    } finally {
      innermost = outer;
      stackTop = top;
      operands.lifetime?.end();
    }
  }

  /** An array that is only read. A missing one has the address 0. Bytes past its end may be read, and may be anything. */
  input(array: ArrayBufferView | null | undefined): number {
    if (!array) return 0;
    return arena().contains(array) ? array.byteOffset : this.copyIn(array);
  }

  /** An array that is only written. The spare bytes past its end may be written too, if it was allocated whole. */
  output(array: ArrayBufferView): number {
    return arena().contains(array) ? array.byteOffset : this.copiedBack(array, this.copyAddress(array));
  }

  /** An array that is read and written. */
  update(array: ArrayBufferView): number {
    return arena().contains(array) ? array.byteOffset : this.copiedBack(array, this.copyIn(array));
  }

  /** Space of any content. */
  scratch(bytes: number): number {
    if (bytes <= MAX_STACKED_BYTES && this === innermost) {
      const address = stackTop;
      const end = address + ((bytes + SPARE_BYTES + 63) & ~63);
      if (end <= STACK_END) {
        stackTop = end;
        return address;
      }
    }
    this.lifetime ??= new Lifetime();
    return this.lifetime.allocate(bytes);
  }

  /** Space that is all zeros. */
  zeros(bytes: number): number {
    const address = this.scratch(bytes);
    // V8 fills an array in shared memory one element at a time.
    columnKernel.exports.clear(address, 8 * Math.ceil(bytes / 8));
    return address;
  }

  private copyAddress(array: ArrayBufferView): number {
    return alignedLike(array, this.scratch(array.byteLength + 8));
  }

  private copyIn(array: ArrayBufferView): number {
    const address = this.copyAddress(array);
    // Making a view takes longer than copying a small array.
    if (address >= STACK_END) bytesAt(address, array.byteLength).set(bytesOf(array));
    else if (array instanceof Float64Array) arena().lowDoubles.set(array, address >> 3);
    else if (array instanceof Int32Array) arena().lowInts.set(array, address >> 2);
    else arena().lowBytes.set(bytesOf(array), address);
    return address;
  }

  private copiedBack(array: ArrayBufferView, address: number): number {
    this.copiesBack ??= [];
    this.copiesBack.push({ array, address });
    return address;
  }

  private copyBack(): void {
    for (const { array, address } of this.copiesBack ?? []) {
      if (array instanceof Float64Array) array.set(doublesAt(address, array.length));
      else bytesOf(array).set(bytesAt(address, array.byteLength));
    }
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
