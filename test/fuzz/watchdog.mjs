// Ends the process when one input takes too much processor time or memory. Time on the clock would depend on the load.
import { writeSync } from "node:fs";
import { parentPort, workerData } from "node:worker_threads";

function usage() {
  const { user, system } = process.cpuUsage();
  return { seconds: (user + system) / 1e6, megabytes: process.memoryUsage.rss() / 2 ** 20 };
}

let start;
parentPort.on("message", (message) => {
  start = message === "start" ? usage() : undefined;
});

setInterval(() => {
  const now = usage();
  const exceeded = start && ["seconds", "megabytes"].find((unit) => now[unit] - start[unit] > workerData[unit]);
  if (!exceeded) return;
  writeSync(2, `The input took more than ${workerData[exceeded]} ${exceeded}.\n`);
  process.kill(process.pid, "SIGKILL");
}, 25);
