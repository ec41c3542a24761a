import type { Column } from "../columns/column.js";
import { PipefitError } from "../columns/errors.js";
import { decode, encodeParts, heldBytes } from "../formats/codec.js";
import type { Memo } from "../plan/aggregation.js";
import { isS3, joinUri, readIfPresent, storeFor } from "../stores/store.js";

/** The kept columns of one partition. */
export interface Block {
  /** Names the set of columns. */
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
  /** Store every durable block, not just those past the budget: for workers that may not get the partition again. */
  readonly storeAll?: boolean;
}

/** Room is left for so many blocks that are not kept: a task's input, its output, and the garbage of the last. */
const IN_PASSING = 4;

/**
 * One worker's blocks, by partition. Rounds sweep the partitions in order, which would defeat any eviction by age, so
 * the first blocks to come stay in memory and the rest go to the store. A missing block is only computed again.
 */
export class BlockCache {
  private readonly held = new Map<number, { block: Block; bytes: number }>();
  /** The id of the block that each partition is known to have in the store. */
  private readonly stored = new Map<number, string>();
  private bytes = 0;

  constructor(private readonly options: CacheOptions) {}

  /** Takes a partition's block out: whichever is in memory, or else the first of `ids` that the store has. */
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
      const bytes = await readIfPresent(this.uriOf(id, partition));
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
    const fits = this.bytes + bytes + Math.min(IN_PASSING * bytes, 0.75 * budget) <= budget;
    if (fits) {
      this.held.set(partition, { block, bytes });
      this.bytes += bytes;
    }
    const before = this.stored.get(partition);
    if (!durable || before === block.id || (fits && !this.options.storeAll)) return;
    const store = storeFor(this.options.folder);
    await store.write(this.uriOf(block.id, partition), encodeParts(block.batches)).catch((error) => {
      if (error instanceof PipefitError && !isS3(this.options.folder))
        error.message += " Columns that do not fit in --memory spill to the temporary folder, which TMPDIR sets.";
      throw error;
    });
    this.stored.set(partition, block.id);
    if (before && !this.options.storeAll) await store.remove([this.uriOf(before, partition)]);
  }

  private uriOf(id: string, partition: number): string {
    return joinUri(this.options.folder, id, String(partition));
  }
}
