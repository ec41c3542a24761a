/**
 * The entry point of the thread that ends the command line when a signal finds its main thread blocked. It is built as
 * CommonJS and imports none of the library, so that it starts quickly.
 */
import { workerData } from "node:worker_threads";
import type { WatchdogInit } from "./cli/signals.js";

/** How long the main thread may go without a heartbeat after a signal. */
const BLOCKED_MS = 750;
/** How long it then has to exit, before the process is killed. */
const EXIT_MS = 1000;

const { signals, heartbeat, exitEvent }: WatchdogInit = workerData;

function watchMainThread(): void {
  // Without listeners, a second signal has its default effect.
  for (const signal of signals) {
    process.removeAllListeners(signal);
    stopListeningIfSignal(signal);
  }
  while (Atomics.wait(heartbeat, 0, Atomics.load(heartbeat, 0), BLOCKED_MS) !== "timed-out");
  try {
    // The inspector interrupts any JavaScript, WebAssembly or regular expression to evaluate this.
    const inspector = require("node:inspector") as typeof import("node:inspector");
    const session = new inspector.Session();
    session.connectToMainThread();
    session.post("Runtime.evaluate", { expression: `process.emit(${JSON.stringify(exitEvent)})` });
  } finally {
    // Nothing interrupts a native call, such as execSync in a user's function.
    setTimeout(() => process.kill(process.pid, "SIGKILL"), EXIT_MS);
  }
}

// Node connects signals to `process.on` in the main thread only. These are the functions with which it does so.
const { startListeningIfSignal, stopListeningIfSignal } = require("internal/process/signal") as Record<
  string,
  (signal: string) => void
>;

for (const signal of signals) {
  startListeningIfSignal(signal);
  process.on(signal, watchMainThread);
}
// A signal listener alone does not keep a thread alive.
setInterval(() => undefined, 2 ** 30);
