import type { Column } from "../columns/column.js";
import { PipefitError } from "../columns/errors.js";
import { decode, encodeParts, heldBytes } from "../formats/codec.js";
import type { Memo } from "../plan/aggregation.js";
import { isS3, joinUri, readIfPresent, storeFor } from "../stores/store.js";

/** The cached columns of one partition. */
export interface Block {
  /** Identifies the set of columns. */
  readonly id: string;
  /** For each batch, its columns by the ids that a program gives them. */
  readonly batches: readonly ReadonlyMap<string, Column>[];
  /** For each batch, the memo of each aggregation. They live only in memory. */
  readonly memos: Map<string, Memo>[];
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

/**
 * One worker's blocks, by partition. Rounds scan the partitions in order, which defeats LRU eviction, so the first
 * blocks stay in memory and the rest spill to the store. A missing block is recomputed.
 */
export class BlockCache {
  private readonly held = new Map<number, { block: Block; bytes: number }>();
  /** The id of the block that each partition is known to have in the store. */
  private readonly stored = new Map<number, string>();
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
    for (const id of ids) {
      if (id === held?.block.id) break;
      if (!this.options.storeAll && this.stored.get(partition) !== id) continue;
      const bytes = await readIfPresent(this.blockUri(id, partition));
      if (!bytes) continue;
      this.stored.set(partition, id);
      return { id, batches: decode(bytes), memos: [] };
    }
    return held?.block;
  }

  /** Whether a new block has any chance of being kept. */
  wants(durable: boolean): boolean {
    return durable || this.bytes < this.options.budget;
  }

  /** Keeps a block if there is room, and stores it if it is `durable` and might otherwise be lost. */
  async put(partition: number, block: Block, durable: boolean): Promise<void> {
    const bytes = heldBytes(block);
    const { budget } = this.options;
    const fits = this.bytes + bytes + Math.min(TRANSIENT_BLOCKS * bytes, 0.75 * budget) <= budget;
    if (fits) {
      this.held.set(partition, { block, bytes });
      this.bytes += bytes;
    }
    const before = this.stored.get(partition);
    if (!durable || before === block.id || (fits && !this.options.storeAll)) return;
    const store = storeFor(this.options.folder);
    await store.write(this.blockUri(block.id, partition), encodeParts(block.batches)).catch((error) => {
      if (error instanceof PipefitError && !isS3(this.options.folder))
        error.message += " Columns that do not fit in --memory spill to the temporary folder, which TMPDIR sets.";
      throw error;
    });
    this.stored.set(partition, block.id);
    if (before && !this.options.storeAll) await store.remove([this.blockUri(before, partition)]);
  }

  private blockUri(id: string, partition: number): string {
    return joinUri(this.options.folder, id, String(partition));
  }
}
