/**
 * A wave is one run of the Distributed Map. A round's first wave does its tasks; where their partials are too many for
 * one reducer, each further wave merges them one level up the tree. All that a wave reads and writes is in the store.
 */

import { within } from "../columns/errors.js";
import { decode, encodeParts } from "../formats/codec.js";
import { joinUri, storeFor } from "../stores/store.js";

/** What every function of a wave is told. It passes through Step Functions, so it holds only names and counts. */
export interface MapRun {
  /** The scratch folder of this execution. */
  readonly folder: string;
  readonly round: number;
  /** The round since which the job's phase and tasks have been the same. */
  readonly epoch: number;
  /** How many consecutive tasks each function of the first wave does. It divides `FAN_IN`. */
  readonly span: number;
  /** 0 for the round's first wave. */
  readonly level: number;
  /** How many functions it calls. Each writes one list of partials. */
  readonly items: number;
}

/** One function's share of a wave: bytes of the list of tasks, or else outputs of the wave below. */
export interface Item {
  readonly index: number;
  readonly start: number;
  readonly end: number;
}

/** The share of a function's memory that cached columns may take, and the most that one stage's statistics may. */
export const MEMORY_SHARE = 0.4;

/** Where the cached columns of an execution are. */
export function cacheIn(folder: string): string {
  return joinUri(folder, "cache");
}

/** Where a wave's objects are. Each key is fixed by what its object is made from, so writing one twice does no harm. */
export function placesOf({ folder, round, epoch, span, level }: Omit<MapRun, "items">) {
  const ofEpoch = joinUri(folder, "epochs", String(epoch));
  const ofRound = joinUri(folder, "rounds", String(round));
  const ofWave = joinUri(ofRound, `${span}-${level}`);
  return {
    /** The job and its phase. */
    briefing: joinUri(ofEpoch, "briefing"),
    tasks: joinUri(ofEpoch, `tasks-${span}`),
    items: level === 0 ? joinUri(ofEpoch, `items-${span}.json`) : joinUri(ofWave, "items.json"),
    roundFolder: ofRound,
    round: joinUri(ofRound, "round"),
    partials: joinUri(ofWave, "partials"),
    failures: joinUri(ofWave, "failures"),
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

/** Reads what `put` stored, or one value of several that follow each other. */
export async function get<T>(uri: string, range?: Pick<Item, "start" | "end">): Promise<T> {
  const bytes = await storeFor(uri).read(uri, range);
  return within(uri, () => decode<T>(bytes));
}

/** Stores the JSON array from which the Map reads its items. */
export function putItems(wave: MapRun, items: readonly Item[]): Promise<void> {
  const uri = placesOf(wave).items;
  return storeFor(uri).write(uri, Buffer.from(JSON.stringify(items)));
}
