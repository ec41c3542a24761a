/** Collecting what a wave has stored. */

import { PipefitError } from "../columns/errors.js";
import type { TaskResult } from "../engine/checkpoint.js";
import { FAN_IN, type MergeTree } from "../engine/merge.js";
import { decode } from "../formats/codec.js";
import { type StoredFile, storeFor } from "../stores/store.js";
import { itemUri, type MapRun, placesOf, putItems } from "./map-run.js";

/** Past either, a wave of merges takes less time than one function takes to read the partials. */
const MAX_OUTPUTS = 1024;
const MAX_BYTES = 256e6;
/** What is fetched ahead of the merge. */
const AHEAD = { outputs: 32, bytes: 64e6 };

/** The outputs of a wave, in order. Refuses to go on if one is missing. */
export async function outputsOf(wave: MapRun): Promise<StoredFile[]> {
  const { partials } = placesOf(wave);
  const outputs = await storeFor(partials).list(partials);
  for (let index = 0; index < wave.items; index++) {
    const uri = itemUri(partials, index);
    if (outputs[index]?.uri !== uri)
      throw new PipefitError(`a task of round ${wave.round + 1} left no result at ${uri}. Resume the run.`);
  }
  return outputs;
}

/** Starts the wave that merges these outputs, unless one function can do that as well. */
export async function waveAbove(wave: MapRun, outputs: readonly StoredFile[]): Promise<MapRun | undefined> {
  // An output holds `span` partials, unless that is a whole group and they have been merged.
  const group = wave.level === 0 && wave.span < FAN_IN ? FAN_IN / wave.span : FAN_IN;
  const bytes = outputs.reduce((total, output) => total + output.size, 0);
  if (outputs.length <= group || (outputs.length <= MAX_OUTPUTS && bytes <= MAX_BYTES)) return undefined;
  const above = { ...wave, level: wave.level + 1, items: Math.ceil(outputs.length / group) };
  const items = Array.from({ length: above.items }, (_, index) => ({
    index,
    start: index * group,
    end: Math.min(outputs.length, (index + 1) * group),
  }));
  await putItems(above, items);
  return above;
}

/** Merges the partials of consecutive outputs. It holds only those that it has fetched ahead, and the tree's own. */
export async function mergeOutputs(tree: MergeTree, uris: readonly string[]): Promise<TaskResult> {
  const fetched: Promise<Uint8Array>[] = [];
  let [next, largest] = [0, AHEAD.bytes];
  for (let index = 0; index < uris.length; index++) {
    const room = Math.min(AHEAD.outputs, Math.max(1, AHEAD.bytes / largest));
    for (; next < uris.length && fetched.length < room; next++) {
      const read = storeFor(uris[next]).read(uris[next]);
      read.catch(() => undefined);
      fetched.push(read);
    }
    const bytes = await (fetched.shift() as Promise<Uint8Array>);
    largest = index === 0 ? bytes.length : Math.max(largest, bytes.length);
    for (const partial of decode<TaskResult[]>(bytes)) tree.push(partial);
  }
  return tree.total();
}
