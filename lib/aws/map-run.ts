/**
 * A map run is one run of the Distributed Map. A round's first map run executes its tasks. If their partials are too
 * many for one reducer, each further map run merges them one level up the tree. All inputs and outputs are in the
 * store.
 */

import { within } from "../columns/errors.js";
import { decode, encodeParts } from "../formats/codec.js";
import { joinUri, storeFor } from "../stores/store.js";

/** The description of a map run. It passes through Step Functions, so it holds only names and counts. */
export interface MapRun {
  /** The scratch folder of this execution. */
  readonly folder: string;
  readonly round: number;
  /** The round since which the job's phase and tasks have been the same. */
  readonly epoch: number;
  /** The number of consecutive tasks per function in the first map run. It divides `FAN_IN`. */
  readonly span: number;
  /** The level in the merge tree: 0 for the round's first map run. */
  readonly level: number;
  /** The number of function calls. Each writes one list of partials. */
  readonly items: number;
}

/** One function's input: a byte range of the task list, or a range of the outputs of the level below. */
export interface Item {
  readonly index: number;
  readonly start: number;
  readonly end: number;
}

/** The fraction of a function's memory for cached columns, and the maximum for one stage's statistics. */
export const MEMORY_SHARE = 0.4;

/** The folder of an execution's cached columns. */
export function cacheFolder(folder: string): string {
  return joinUri(folder, "cache");
}

/** The URIs of a map run's objects. Each key is determined by the object's inputs, so writes are idempotent. */
export function mapRunUris({ folder, round, epoch, span, level }: Omit<MapRun, "items">) {
  const epochFolder = joinUri(folder, "epochs", String(epoch));
  const roundFolder = joinUri(folder, "rounds", String(round));
  const mapRunFolder = joinUri(roundFolder, `${span}-${level}`);
  return {
    /** The job and its phase. */
    jobAndPhase: joinUri(epochFolder, "briefing"),
    tasks: joinUri(epochFolder, `tasks-${span}`),
    items: level === 0 ? joinUri(epochFolder, `items-${span}.json`) : joinUri(mapRunFolder, "items.json"),
    roundFolder,
    round: joinUri(roundFolder, "round"),
    partials: joinUri(mapRunFolder, "partials"),
    failures: joinUri(mapRunFolder, "failures"),
  };
}

/** The object of one item in a folder. Padded, since stores list keys as text. */
export function itemUri(folder: string, index: number): string {
  return joinUri(folder, String(index).padStart(6, "0"));
}

/** Stores plain data. */
export function put(uri: string, value: unknown): Promise<void> {
  return storeFor(uri).write(uri, encodeParts(value));
}

/** Reads what `put` stored, or one of several concatenated values. */
export async function get<T>(uri: string, range?: Pick<Item, "start" | "end">): Promise<T> {
  const bytes = await storeFor(uri).read(uri, range);
  return within(uri, () => decode<T>(bytes));
}

/** Stores the JSON array from which the Map reads its items. */
export function putItems(mapRun: MapRun, items: readonly Item[]): Promise<void> {
  const uri = mapRunUris(mapRun).items;
  return storeFor(uri).write(uri, Buffer.from(JSON.stringify(items)));
}
