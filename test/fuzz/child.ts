/** The process that reads the inputs. It is sent a folder, and answers with the outcome. */
import { Worker } from "node:worker_threads";
import { describeInput } from "./input.js";
import { outcomeOf } from "./outcome.js";
import { TARGETS } from "./targets/index.js";

const limits = JSON.parse(process.argv[2]);

// A thread, since a loop that never ends would block a timer.
const watchdog = new Worker(new URL("watchdog.mjs", import.meta.url), { workerData: limits, execArgv: [] });
watchdog.unref();

process.on("message", async (folder: string) => {
  const { target, options } = describeInput(folder);
  watchdog.postMessage("start");
  const outcome = await outcomeOf(() => TARGETS[target].run(folder, options));
  watchdog.postMessage("stop");
  process.send(outcome);
});
process.send("ready");
