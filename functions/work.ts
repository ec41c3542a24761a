import "../lib/builtins.js";
import { WaveWorker } from "../lib/engine/aws/worker.js";
import { recordFailure } from "../lib/workspace/aws/recovery.js";
import { settingsFrom } from "../lib/workspace/aws/site.js";
import type { WorkEvent } from "../lib/workspace/aws/state.js";

const worker = new WaveWorker(settingsFrom(process.env).memory);

/** Does one item of the Map. The Map gathers every answer into one state, so this is the shortest there is. */
export async function handler(event: WorkEvent): Promise<0> {
  await (event.error ? recordFailure(event, event.error) : worker.run(event.wave, event.item));
  return 0;
}
