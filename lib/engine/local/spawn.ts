/** Starting worker threads. This imports none of the library, so that one can start while the library still loads. */

import { availableParallelism } from "node:os";
import threads, { type Worker } from "node:worker_threads";
import { resolvePackageFile } from "../../stores/package-files.js";
import type { Preload } from "./messages.js";

let spare: Worker | undefined;

function spawn(): Worker {
  return new threads.Worker(resolvePackageFile("#thread"));
}

/**
 * Starts a thread for the next job that needs one. Unused, it does not keep the process alive. The returned function
 * ends it, unless a job has taken it.
 */
export function startSpareThread(): () => void {
  if (spare || availableParallelism() < 2) return () => undefined;
  const thread = spawn();
  thread.unref();
  // A thread that fails to start is dropped. The job's own thread will hit the same error, and report it.
  spare = thread.once("error", () => {
    if (spare === thread) spare = undefined;
  });
  return () => {
    if (spare !== thread) return;
    spare = undefined;
    void thread.terminate();
  };
}

/** Lets the spare thread, if there is one, load a job's code while this thread plans the job. */
export function preloadSpareThread(preload: Preload): void {
  spare?.postMessage(preload);
}

/** A thread that is waiting to be told what to do. */
export function newThread(): Worker {
  const thread = spare ?? spawn();
  spare = undefined;
  thread.ref();
  return thread;
}
