/** `npm run bench`. Run it on a machine that is doing nothing else. */
import { availableParallelism, cpus, totalmem } from "node:os";
import { resolve } from "node:path";
import { Argument, Command, Option } from "commander";
import { columns } from "./columns.js";
import { compare } from "./compare.js";
import { csv } from "./csv.js";
import { latency } from "./latency.js";
import { peersPython, tableAt } from "./processes.js";
import { requests } from "./requests.js";
import { size, workers } from "./scaling.js";
import type { Setting } from "./setting.js";
import { WORKLOADS } from "./workloads.js";

const PARTS: Readonly<Record<string, (setting: Setting) => unknown>> = {
  compare,
  workers,
  latency,
  size,
  columns,
  csv,
  requests,
  // Imported on demand, since it loads the libraries that it times.
  libraries: async () => (await import("./libraries/index.js")).libraries(),
};
const names = WORKLOADS.map(({ name }) => name);

const command = new Command("npm run bench --")
  .addArgument(new Argument("[parts...]").choices(Object.keys(PARTS)).default(["compare", "workers", "latency"]))
  .addOption(new Option("--only <workloads...>").choices(names).default(names))
  .option("--runs <n>", "runs of pipefit for each median", Number, 5)
  .option("--sklearn <n>", "runs of scikit-learn", Number, 3)
  .option("--spark <n>", "runs of Spark, which needs Java 17", Number, 1)
  .addOption(
    new Option("--strategies <names...>", "execution strategies for the fits on LocalStack")
      .choices(["auto", "fan-out", "solo"])
      .default(["auto"]),
  )
  .option("--data <folder>", "where the tables are kept", resolve(import.meta.dirname, "../.cache/bench"))
  .parse();
const { only, runs, spark, sklearn, strategies, data } = command.opts<{
  only: string[];
  runs: number;
  spark: number;
  sklearn: number;
  strategies: Setting["strategies"];
  data: string;
}>();

const parts: string[] = command.processedArgs[0];
const python = parts.every((part) => part === "columns" || part === "libraries") ? "" : await peersPython();
const setting: Setting = {
  python,
  runs,
  strategies,
  data,
  workloads: WORKLOADS.filter(({ name }) => only.includes(name)),
  peers: Object.fromEntries(Object.entries({ spark, sklearn }).filter(([, count]) => count > 0)),
  table: (name, scale) => tableAt(python, data, name, scale),
};
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`,
);
for (const part of parts) await PARTS[part](setting);
