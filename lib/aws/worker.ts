/** The work function's part in a map run. */
import { type Block, BlockCache } from "../engine/cache.js";
import type { Round, Task, TaskResult } from "../engine/checkpoint.js";
import { FAN_IN, MergeTree } from "../engine/merge.js";
import { type TaskContext, work } from "../engine/work.js";
import { mergeOutputs } from "./gather.js";
import { cacheFolder, get, type Item, itemUri, type MapRun, MEMORY_SHARE, mapRunUris, put } from "./map-run.js";

/** A function may get any partition in any round, even twice. A memo is valid only in the round after its own. */
class WarmCache extends BlockCache {
  round = 0;
  private readonly lastUsed = new Map<number, number>();

  override async take(partition: number, ids: readonly string[]): Promise<Block | undefined> {
    const block = await super.take(partition, ids);
    const current = this.lastUsed.get(partition) === this.round - 1;
    this.lastUsed.set(partition, this.round);
    return current || !block ? block : { ...block, memos: new Map() };
  }
}

/** Caches the most recently read object. */
class Latest<T> {
  private held?: { readonly uri: string; readonly value: T };

  async at(uri: string): Promise<T> {
    if (this.held?.uri !== uri) this.held = { uri, value: await get<T>(uri) };
    return this.held.value;
  }
}

/** Runs items one at a time. Between items it keeps the job, the round and the cached columns of one execution. */
export class MapWorker {
  private readonly jobAndPhase = new Latest<Omit<TaskContext, "cache">>();
  private readonly round = new Latest<Round>();
  private warm?: { readonly folder: string; readonly cache: WarmCache };

  /** `memory` is the function's memory, in bytes. */
  constructor(private readonly memory: number) {}

  /** Runs an item and stores its partials. It is idempotent, on any function. */
  async run(mapRun: MapRun, item: Item): Promise<void> {
    const uris = mapRunUris(mapRun);
    const [{ job, phase }, round, tasks] = await Promise.all([
      this.jobAndPhase.at(uris.jobAndPhase),
      this.round.at(uris.round),
      mapRun.level === 0 ? get<Task[]>(uris.tasks, { start: item.start, end: item.end }) : undefined,
    ]);
    const tree = new MergeTree(job, phase, round);
    const output = itemUri(uris.partials, item.index);
    if (!tasks) {
      const { partials } = mapRunUris({ ...mapRun, level: mapRun.level - 1 });
      const inputs = Array.from({ length: item.end - item.start }, (_, offset) =>
        itemUri(partials, item.start + offset),
      );
      return put(output, [await mergeOutputs(tree, inputs)]);
    }
    // Only a whole group of the tree may be merged here. Merging part of one would change the order of summation.
    const unmerged: TaskResult[] = [];
    const sink = mapRun.span === FAN_IN ? tree : unmerged;
    const cache = this.cacheFor(mapRun);
    for (const task of tasks) sink.push(await work({ job, phase, cache }, round, task));
    await put(output, sink === tree ? [tree.total()] : unmerged);
  }

  private cacheFor({ folder, round }: MapRun): BlockCache {
    if (this.warm?.folder !== folder) {
      this.warm?.cache.clear();
      const cache = new WarmCache({ budget: MEMORY_SHARE * this.memory, folder: cacheFolder(folder), storeAll: true });
      this.warm = { folder, cache };
    }
    this.warm.cache.round = round;
    return this.warm.cache;
  }
}
