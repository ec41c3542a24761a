/**
 * The one WebAssembly memory of a thread, which every kernel imports, and the allocator that divides it into regions.
 *
 * The memory is `shared`, and not only for the helpers of kernels/threads.ts. Growing an unshared one detaches its buffer,
 * which would invalidate every column, and once a thread has detached any buffer V8 checks for that at each access to
 * any typed array. The price is that `set` between misaligned arrays copies byte by byte: use `copyBytes` for those.
 */
import { PipefitError } from "../errors.js";
import { FreeRanges } from "./free-ranges.js";

// Node's types leave WebAssembly to the DOM's library, which would bring a browser's globals along.
declare const WebAssembly: {
  Memory: new (limits: {
    initial: number;
    maximum: number;
    shared: true;
  }) => { readonly buffer: SharedArrayBuffer; grow(pages: number): number };
};

/**
 * Whether to check the use of memory, for tests. Every column then lies in the arena, however small. New and freed
 * regions are filled with NaN, and a write past the end of a region is an error.
 */
export const CHECKS_MEMORY = Boolean(process.env.PIPEFIT_CHECK_MEMORY);

/** The kernels' static data lies below this address. */
export const STATIC_BYTES = 2 ** 19;

/** The stack of kernels/operands.ts lies between the static data and this address, and the regions above it. */
export const STACK_END = STATIC_BYTES + 2 ** 18;

/** A kernel may read and write this far past the end of a region, so that its SIMD loops need no remainder. */
export const SPARE_BYTES = 64;

const PAGE_BYTES = 2 ** 16;
const INITIAL_BYTES = 2 ** 25;
/** The last page stays unused, so that the end of a region never wraps around to 0. */
const MAX_BYTES = 2 ** 32 - PAGE_BYTES;

/** Regions start at multiples of this. */
const GRANULE_BYTES = 2 ** 10;
/** A region is recorded at its first granule, and at each of its granules that is a multiple of this. */
const RECORD_STRIDE = 32;

/** As a double this is a NaN, and as an offset or a code it is far out of range. */
const POISON = 0x7ff7a5a5;
const GUARD_BYTES = 64;
/** Scratch space is often far larger than the part that is used. */
const MAX_POISONED_BYTES = 2 ** 23;

/** A range of the memory. It is freed when the last of its owners releases it. */
export interface Region {
  readonly address: number;
  /** Including the spare bytes and the rounding. */
  readonly bytes: number;
  readonly guard: number;
  /** Its index among the allocated regions. */
  readonly id: number;
  owners: number;
  /** For lifetimes to mark it with, which is much faster than a Set. */
  mark: number;
}

/** A memory with a first-fit allocator. */
export class Arena {
  readonly memory = new WebAssembly.Memory({
    initial: INITIAL_BYTES / PAGE_BYTES,
    maximum: MAX_BYTES / PAGE_BYTES,
    shared: true,
  });
  /** Covers the whole memory. A view of an earlier, shorter buffer stays valid. */
  buffer = this.memory.buffer;
  /** Views of the memory up to the end of the stack. */
  readonly lowBytes = new Uint8Array(this.buffer, 0, STACK_END);
  readonly lowInts = new Int32Array(this.buffer, 0, STACK_END / 4);
  readonly lowDoubles = new Float64Array(this.buffer, 0, STACK_END / 8);
  /** The size of all allocated regions. */
  usedBytes = 0;
  /** How the owners of memory that is only held for speed, such as a kernel's scratch space, give it up. */
  readonly onDiscard: (() => void)[] = [];
  private readonly buffers = new Set<ArrayBufferLike>([this.buffer]);
  private readonly free = new FreeRanges(STACK_END / GRANULE_BYTES, MAX_BYTES / GRANULE_BYTES);
  private readonly regions: (Region | undefined)[] = [undefined];
  private readonly unusedIds: number[] = [];
  /** For each granule, the id of the last region that was recorded there, which may have been freed or reused since. */
  private ids = new Int32Array(INITIAL_BYTES / GRANULE_BYTES);

  /** A region of any content, with one owner. */
  allocate(size: number): Region {
    const padded = 8 * Math.ceil(size / 8) + SPARE_BYTES;
    const granules = Math.ceil((padded + (CHECKS_MEMORY ? GUARD_BYTES : 0)) / GRANULE_BYTES);
    const first = size < MAX_BYTES ? this.free.take(granules | 0) : -1;
    if (first < 0) throw outOfMemory(size);
    const end = first + (granules | 0);
    if (end > this.ids.length) this.grow(first, end);
    const address = first * GRANULE_BYTES;
    const bytes = granules * GRANULE_BYTES;
    const id = this.unusedIds.pop() ?? this.regions.length;
    const region = { address, bytes, guard: address + padded, id, owners: 1, mark: 0 };
    this.regions[id] = region;
    for (let granule = first; granule < end; granule = (granule | (RECORD_STRIDE - 1)) + 1) this.ids[granule] = id;
    this.usedBytes += bytes;
    if (CHECKS_MEMORY) this.poison(region);
    return region;
  }

  /** Takes one owner from a region. */
  release(region: Region): void {
    if (--region.owners > 0) return;
    const { address: start, bytes } = region;
    const overrun = CHECKS_MEMORY && this.guardOf(region).some((word) => word !== POISON);
    if (CHECKS_MEMORY) this.poison(region);
    this.regions[region.id] = undefined;
    this.unusedIds.push(region.id);
    this.usedBytes -= bytes;
    this.free.add((start / GRANULE_BYTES) | 0, ((start + bytes) / GRANULE_BYTES) | 0);
    if (overrun) throw new Error(`a kernel wrote past the end of a region of ${bytes} bytes`);
  }

  /** Whether an array lies in this memory. Its `byteOffset` is then its address. */
  contains(array: ArrayBufferView): boolean {
    const { buffer } = array;
    return buffer === this.buffer || this.buffers.has(buffer);
  }

  /** The region that an array is a view of, if it is in this memory and not empty. */
  regionOf(array: ArrayBufferView): Region | undefined {
    if (array.byteLength === 0 || !this.contains(array)) return undefined;
    const start = array.byteOffset;
    const last = (start / GRANULE_BYTES) | 0;
    for (let granule = last; granule >= last - (last % RECORD_STRIDE); granule--) {
      const region = this.regions[this.ids[granule]];
      if (region && region.address <= start && start + array.byteLength <= region.guard) return region;
    }
    throw new Error("an array is used after the end of its lifetime");
  }

  /** Makes room for a range of granules. Spare room makes growth rare, and costs nothing until it is touched. */
  private grow(first: number, end: number): void {
    const pages = Math.ceil(Math.min(MAX_BYTES, 1.5 * end * GRANULE_BYTES) / PAGE_BYTES);
    try {
      this.memory.grow(pages - this.buffer.byteLength / PAGE_BYTES);
    } catch (error) {
      this.free.add(first, end);
      throw outOfMemory(end * GRANULE_BYTES, error);
    }
    this.buffer = this.memory.buffer;
    this.buffers.add(this.buffer);
    const ids = new Int32Array(this.buffer.byteLength / GRANULE_BYTES);
    ids.set(this.ids);
    this.ids = ids;
  }

  private poison(region: Region): void {
    new Int32Array(this.buffer, region.address, Math.min(region.bytes, MAX_POISONED_BYTES) / 4).fill(POISON);
    this.guardOf(region).fill(POISON);
  }

  private guardOf({ guard }: Region): Int32Array {
    return new Int32Array(this.buffer, guard, GUARD_BYTES / 4);
  }
}

function outOfMemory(bytes: number, cause?: unknown): PipefitError {
  return new PipefitError(
    `a worker cannot allocate ${Math.ceil(bytes / 2 ** 20)} MB more for one batch of rows. ` +
      "Use fewer or smaller columns, or a lower --memory.",
    { cause },
  );
}

let current: Arena | undefined;

/** This thread's arena, which is made on first use. */
export function arena(): Arena {
  current ??= new Arena();
  return current;
}

/**
 * A WebAssembly memory never shrinks. So at the end of a job, one that has grown is left to the garbage collector, unless
 * another job is using it. The next allocation makes a new one.
 */
export function discardIdleArena(): void {
  if (!current || current.buffer.byteLength === INITIAL_BYTES) return;
  for (const release of current.onDiscard.splice(0)) release();
  if (current.usedBytes === 0) current = undefined;
}
