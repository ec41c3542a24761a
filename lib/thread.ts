/** The entry point of a worker thread. Its first message says whether it runs a job's tasks or scores for a server. */
import "./builtins.js";
import { parentPort } from "node:worker_threads";
import { serveTaskRequests } from "./engine/local/thread.js";

if (parentPort) {
  const port = parentPort;
  port.once("message", async (init) => {
    if ("model" in init) await (await import("./serve/scoring-worker.js")).serveScoring(port, init);
    else serveTaskRequests(init);
  });
}
