/** The entry point of a worker thread. */
import "./builtins.js";
import { parentPort } from "node:worker_threads";
import { serveOrders } from "./engine/local/thread.js";

if (parentPort) {
  const port = parentPort;
  port.once("message", (briefing) => serveOrders(port, briefing));
}
