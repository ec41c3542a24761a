import "../lib/builtins.js";
import { recordFailure } from "../lib/aws/recovery.js";
import { settingsFrom } from "../lib/aws/stack-storage.js";
import type { WorkEvent } from "../lib/aws/state.js";
import { MapWorker } from "../lib/aws/worker.js";

const worker = new MapWorker(settingsFrom(process.env).memory);

/** Runs one item of the Map. The Map collects every result into one state, so the result is as short as possible. */
export async function handler(event: WorkEvent): Promise<0> {
  await (event.error ? recordFailure(event, event.error) : worker.run(event.wave, event.item));
  return 0;
}
