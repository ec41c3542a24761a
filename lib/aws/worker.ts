/** One function's part in a wave. */
import { type Block, BlockCache } from "../engine/cache.js";
import type { Round, Task, TaskResult } from "../engine/checkpoint.js";
import { FAN_IN, MergeTree } from "../engine/merge.js";
import { type TaskContext, work } from "../engine/work.js";
import { mergeOutputs } from "./gather.js";
import { cacheIn, get, type Item, itemUri, type MapRun, MEMORY_SHARE, placesOf, put } from "./map-run.js";

/** A function gets any partition in any round, and may get one twice. A memo serves only the round after its own. */
class WarmCache extends BlockCache {
  round = 0;
  private readonly lastUsed = new Map<number, number>();

  override async take(partition: number, ids: readonly string[]): Promise<Block | undefined> {
    const block = await super.take(partition, ids);
    const current = this.lastUsed.get(partition) === this.round - 1;
    this.lastUsed.set(partition, this.round);
    return current || !block ? block : { ...block, memos: [] };
  }
}

/** The last object that was read, for as long as the same one is asked for. */
class Latest<T> {
  private held?: { readonly uri: string; readonly value: T };

  async at(uri: string): Promise<T> {
    if (this.held?.uri !== uri) this.held = { uri, value: await get<T>(uri) };
    return this.held.value;
  }
}

/** Does items, one at a time. Between them it keeps the job, the round and the cached columns of one execution. */
export class MapWorker {
  private readonly briefing = new Latest<Omit<TaskContext, "cache">>();
  private readonly round = new Latest<Round>();
  private warm?: { readonly folder: string; readonly cache: WarmCache };

  /** `memory` is the function's, in bytes. */
  constructor(private readonly memory: number) {}

  /** Stores the item's partials. It may be repeated, by any function. */
  async run(wave: MapRun, item: Item): Promise<void> {
    const places = placesOf(wave);
    const [{ job, phase }, round, tasks] = await Promise.all([
      this.briefing.at(places.briefing),
      this.round.at(places.round),
      wave.level === 0 ? get<Task[]>(places.tasks, { start: item.start, end: item.end }) : undefined,
    ]);
    const tree = new MergeTree(job, phase, round);
    const output = itemUri(places.partials, item.index);
    if (!tasks) {
      const { partials } = placesOf({ ...wave, level: wave.level - 1 });
      const uris = Array.from({ length: item.end - item.start }, (_, offset) => itemUri(partials, item.start + offset));
      return put(output, [await mergeOutputs(tree, uris)]);
    }
    // Only a whole group of the tree may be merged here. A part of one would add up in another order.
    const unmerged: TaskResult[] = [];
    const sink = wave.span === FAN_IN ? tree : unmerged;
    const cache = this.cacheFor(wave);
    for (const task of tasks) sink.push(await work({ job, phase, cache }, round, task));
    await put(output, sink === tree ? [tree.total()] : unmerged);
  }

  private cacheFor({ folder, round }: MapRun): BlockCache {
    if (this.warm?.folder !== folder) {
      const cache = new WarmCache({ budget: MEMORY_SHARE * this.memory, folder: cacheIn(folder), storeAll: true });
      this.warm = { folder, cache };
    }
    this.warm.cache.round = round;
    return this.warm.cache;
  }
}
