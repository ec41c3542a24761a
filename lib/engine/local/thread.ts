import type { MessagePort } from "node:worker_threads";
import { messageOf, PipefitError } from "../../columns/errors.js";
import { decode, encode } from "../../formats/codec.js";
import { importModule } from "../../pipeline/modules.js";
import { BlockCache } from "../cache.js";
import { work } from "../work.js";
import type { TaskReply, TaskRequest, WorkerInit } from "./messages.js";

/** The main loop of a worker thread: runs the tasks of each request, and replies to each with its partial. */
export function serveTaskRequests(port: MessagePort, init: WorkerInit): void {
  const cache = new BlockCache(init.cache);
  let known: Partial<TaskRequest> = {};
  port.on("message", async (bytes: Uint8Array) => {
    try {
      for (const module of init.modules) await importModule(module);
      const { job = known.job, phase = known.phase, round, tasks = known.tasks } = decode<TaskRequest>(bytes);
      if (!job || !phase || !tasks) throw new Error("the thread has not received its job");
      known = { job, phase, tasks };
      for (const task of tasks) {
        const partial = encode(await work({ job, phase, cache }, round, task));
        port.postMessage({ partial } satisfies TaskReply);
      }
    } catch (error) {
      const { name, stack } = error instanceof Error ? error : new Error();
      port.postMessage({
        failure: { expected: error instanceof PipefitError, name, message: messageOf(error), stack },
      } satisfies TaskReply);
    }
  });
}
