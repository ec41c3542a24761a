/** The entry point of a worker thread. */
import "./builtins.js";
import { parentPort, workerData } from "node:worker_threads";
import { serveOrders } from "./engine/local/thread.js";

if (parentPort) serveOrders(parentPort, workerData);
