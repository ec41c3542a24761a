/** Collecting the outputs of a map run. */

import { PipefitError } from "../columns/errors.js";
import type { TaskResult } from "../engine/checkpoint.js";
import { FAN_IN, type MergeTree } from "../engine/merge.js";
import { decode } from "../formats/codec.js";
import { type StoredFile, storeFor } from "../stores/store.js";
import { itemUri, type MapRun, mapRunUris, putItems } from "./map-run.js";

/** Above either limit, another map run merges the partials faster than one function can read them. */
const MAX_OUTPUTS = 1024;
const MAX_BYTES = 256e6;
/** The limits on prefetching during the merge. */
const PREFETCH = { outputs: 32, bytes: 64e6 };

/** Lists the outputs of a map run, in order. Throws if one is missing. */
export async function listOutputs(mapRun: MapRun): Promise<StoredFile[]> {
  const { partials } = mapRunUris(mapRun);
  const outputs = await storeFor(partials).list(partials);
  for (let index = 0; index < mapRun.items; index++) {
    const uri = itemUri(partials, index);
    if (outputs[index]?.uri !== uri)
      throw new PipefitError(`a task of round ${mapRun.round + 1} left no result at ${uri}. Resume the run.`);
  }
  return outputs;
}

/** Prepares the map run that merges these outputs, unless one function can merge them as quickly. */
export async function planMergeLevel(mapRun: MapRun, outputs: readonly StoredFile[]): Promise<MapRun | undefined> {
  // An output holds `span` partials, unless that is a whole group and they have been merged.
  const group = mapRun.level === 0 && mapRun.span < FAN_IN ? FAN_IN / mapRun.span : FAN_IN;
  const bytes = outputs.reduce((total, output) => total + output.size, 0);
  if (outputs.length <= group || (outputs.length <= MAX_OUTPUTS && bytes <= MAX_BYTES)) return undefined;
  const above = { ...mapRun, level: mapRun.level + 1, items: Math.ceil(outputs.length / group) };
  const items = Array.from({ length: above.items }, (_, index) => ({
    index,
    start: index * group,
    end: Math.min(outputs.length, (index + 1) * group),
  }));
  await putItems(above, items);
  return above;
}

/** Merges the partials of consecutive outputs. It holds only the prefetched ones and those in the tree. */
export async function mergeOutputs(tree: MergeTree, uris: readonly string[]): Promise<TaskResult> {
  const fetched: Promise<Uint8Array>[] = [];
  let [next, largest] = [0, PREFETCH.bytes];
  for (let index = 0; index < uris.length; index++) {
    const room = Math.min(PREFETCH.outputs, Math.max(1, PREFETCH.bytes / largest));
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
