import type { Column } from "../columns/column.js";
import { PipefitError } from "../columns/errors.js";
import { bytesToFill } from "../columns/memory/allocation.js";
import { arena } from "../columns/memory/arena.js";
import { Lifetime } from "../columns/memory/lifetime.js";
import { forEachArray } from "../columns/memory/traversal.js";
import { decode, encodeParts } from "../formats/codec.js";
import { isS3, joinUri, readIfPresent, storeFor } from "../stores/store.js";

/** The cached columns of one partition. */
export interface Block {
  /** Identifies the set of columns. */
  readonly id: string;
  /** For each batch, its columns by the ids that a program gives them. */
  readonly batches: readonly ReadonlyMap<string, Column>[];
  /** For each aggregation that has any, the value of each batch's memo. They live only in memory. */
  readonly memos: ReadonlyMap<string, unknown[]>;
  /** Owns its memory. Whoever takes a block from the cache must end this. */
  readonly lifetime: Lifetime;
}

/** Where a worker keeps blocks. */
export interface CacheOptions {
  /** How many bytes may stay in memory. */
  readonly budget: number;
  /** The folder for blocks that are stored. */
  readonly folder: string;
  /** Store every durable block, not only those over the budget. For workers that may not get the partition again. */
  readonly storeAll?: boolean;
}

/** The number of uncached blocks to leave room for: a task's input, its output, and the previous task's garbage. */
const TRANSIENT_BLOCKS = 4;

/** For a block of up to this size, the request costs more than the bytes. */
const ALWAYS_STORED_BYTES = 2 ** 20;

/** A block that is not worth storing leaves an empty object, whose name has this and then the block's size. */
const SKIPPED = ".skipped-";

/** The size of each block that workers have computed under an id, whether or not they stored it. */
export async function listBlockSizes(folder: string, id: string): Promise<number[]> {
  const blocks = joinUri(folder, id);
  const objects = await storeFor(blocks).list(blocks);
  return objects.map(({ uri, size }) => Number(uri.slice(blocks.length).split(SKIPPED)[1] ?? size));
}

/** The bytes of the heap that a value's arrays keep alive. A buffer that several of them view counts once. */
function heapBytes(value: unknown): number {
  const buffers = new Set<ArrayBufferLike>();
  let bytes = 8 * forEachArray(value, (array) => arena().contains(array) || buffers.add(array.buffer));
  for (const { byteLength } of buffers) bytes += byteLength;
  return bytes;
}

function storedBytes({ batches }: Block): number {
  const arrays = new Set<ArrayBufferView>();
  forEachArray(batches, (array) => arrays.add(array));
  let bytes = 0;
  for (const { byteLength } of arrays) bytes += byteLength;
  return bytes;
}

/**
 * One worker's blocks, by partition. Rounds scan the partitions in order, which defeats LRU eviction, so the first
 * blocks stay in memory and the rest spill to the store. A missing block is recomputed.
 */
export class BlockCache {
  private readonly held = new Map<number, { block: Block; bytes: number }>();
  /** The id of the block that each partition is known to have in the store. */
  private readonly stored = new Map<number, string>();
  private readonly columnBytes = new WeakMap<Block["batches"], number>();
  private readonly markers = new Set<string>();
  private bytes = 0;

  constructor(private readonly options: CacheOptions) {}

  /** Removes and returns a partition's block: the one in memory, or else the first of `ids` that the store has. */
  async take(partition: number, ids: readonly string[]): Promise<Block | undefined> {
    const held = this.held.get(partition);
    if (held) {
      this.held.delete(partition);
      this.bytes -= held.bytes;
      if (!this.options.storeAll || ids.length === 0 || held.block.id === ids[0]) return held.block;
    }
    try {
      for (const id of ids) {
        if (id === held?.block.id) break;
        const block =
          this.options.storeAll || this.stored.get(partition) === id ? await this.load(id, partition) : undefined;
        if (!block) continue;
        held?.block.lifetime.end();
        return block;
      }
    } catch (error) {
      held?.block.lifetime.end();
      throw error;
    }
    return held?.block;
  }

  /** Frees the blocks in memory. */
  clear(): void {
    for (const { block } of this.held.values()) block.lifetime.end();
    this.held.clear();
    this.bytes = 0;
  }

  /** Whether a new block has any chance of being kept. */
  wants(durable: boolean): boolean {
    return durable || this.bytes < this.options.budget;
  }

  /**
   * Keeps a block if there is room, and stores it if it is `durable` and might otherwise be lost. `sourceBytes` is the
   * size of what it was computed from. The caller still ends the block's lifetime.
   */
  async put(partition: number, block: Block, durable: boolean, sourceBytes = Number.POSITIVE_INFINITY): Promise<void> {
    const onHeap = this.columnBytes.get(block.batches) ?? heapBytes(block.batches);
    this.columnBytes.set(block.batches, onHeap);
    const bytes = block.lifetime.bytes + onHeap + heapBytes(block.memos);
    const { budget } = this.options;
    const fits = this.bytes + bytes + Math.min(TRANSIENT_BLOCKS * bytes, 0.75 * budget) <= budget;
    if (fits) {
      this.held.get(partition)?.block.lifetime.end();
      this.held.set(partition, { block: { ...block, lifetime: block.lifetime.transfer() }, bytes });
      this.bytes += bytes;
    }
    const before = this.stored.get(partition);
    if (!durable || before === block.id || (fits && !this.options.storeAll)) return;
    const store = storeFor(this.options.folder);
    // Between functions, reading the source again is cheaper than writing and reading a larger block.
    const size = this.options.storeAll ? storedBytes(block) : 0;
    if (size > Math.max(sourceBytes, ALWAYS_STORED_BYTES)) {
      const marker = `${this.blockUri(block.id, partition)}${SKIPPED}${size}`;
      if (!this.markers.has(marker)) await store.write(marker, new Uint8Array(0));
      this.markers.add(marker);
      return;
    }
    await store.write(this.blockUri(block.id, partition), encodeParts(block.batches)).catch((error) => {
      if (error instanceof PipefitError && !isS3(this.options.folder))
        error.message += " Columns that do not fit in --memory spill to the temporary folder, which TMPDIR sets.";
      throw error;
    });
    this.stored.set(partition, block.id);
    if (before && !this.options.storeAll) await store.remove([this.blockUri(before, partition)]);
  }

  private async load(id: string, partition: number): Promise<Block | undefined> {
    const lifetime = new Lifetime();
    try {
      const into = (size: number): Uint8Array => lifetime.run(() => bytesToFill(size));
      const bytes = await readIfPresent(this.blockUri(id, partition), { into });
      if (!bytes) return undefined;
      this.stored.set(partition, id);
      return { id, batches: decode(bytes), memos: new Map(), lifetime: lifetime.transfer() };
    } finally {
      lifetime.end();
    }
  }

  private blockUri(id: string, partition: number): string {
    return joinUri(this.options.folder, id, String(partition));
  }
}
