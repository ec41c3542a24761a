/** The entry point of a worker thread. After any code to preload, it is told to run a job's tasks or to score for a server. */
import "./builtins.js";
import { parentPort } from "node:worker_threads";
import { preload } from "./engine/local/preload.js";
import { serveTaskRequests } from "./engine/local/thread.js";

if (parentPort) {
  const port = parentPort;
  port.on("message", async function begin(init) {
    if ("stages" in init) return preload(init);
    port.off("message", begin);
    if ("model" in init) await (await import("./serve/scoring-worker.js")).serveScoring(port, init);
    else serveTaskRequests(init);
  });
}
