/** `npm run bench`. Run it on a machine that is doing nothing else. */
import { availableParallelism, cpus, totalmem } from "node:os";
import { resolve } from "node:path";
import { Argument, Command, Option } from "commander";
import { columns } from "./columns.js";
import { compare } from "./compare.js";
import { csv } from "./csv.js";
import { latency } from "./latency.js";
import { peersPython, tableAt } from "./processes.js";
import { profile } from "./profile.js";
import { requests } from "./requests.js";
import { size, workers } from "./scaling.js";
import type { Setting } from "./setting.js";
import { sweep } from "./sweep.js";
import { SWEEP_POINTS } from "./sweep-points.js";
import { WORKLOADS } from "./workloads.js";

const PARTS: Readonly<Record<string, (setting: Setting) => unknown>> = {
  compare,
  sweep,
  workers,
  profile,
  latency,
  size,
  columns,
  csv,
  requests,
  // Imported on demand, since it loads the libraries that it times.
  libraries: async () => (await import("./libraries/index.js")).libraries(),
};
const names = [...WORKLOADS, ...SWEEP_POINTS].map(({ name }) => name);

const command = new Command("npm run bench --")
  .addArgument(new Argument("[parts...]").choices(Object.keys(PARTS)).default(["compare", "workers", "latency"]))
  .addOption(
    new Option("--only <names...>", "the workloads, or the points of the sweep, to run")
      .choices(names)
      .default(names, "all"),
  )
  .option("--runs <n>", "runs of pipefit for each median, and of each peer in the sweep", Number, 5)
  .option("--fastest <n>", "runs of the hand-written stack: Polars with BLAS, SciPy or LightGBM", Number, 3)
  .option("--sklearn <n>", "runs of scikit-learn", Number, 3)
  .option("--spark <n>", "runs of Spark, which needs Java 17", Number, 1)
  .addOption(
    new Option("--strategies <names...>", "execution strategies for the fits on LocalStack")
      .choices(["auto", "fan-out", "solo"])
      .default(["auto"]),
  )
  .option("--scale <factor>", "multiplies the number of rows in the Parquet tables", Number, 1)
  .option("--data <folder>", "where the tables are kept", resolve(import.meta.dirname, "../.cache/bench"))
  .parse();
const { only, runs, fastest, spark, sklearn, strategies, scale, data } = command.opts<{
  only: string[];
  runs: number;
  fastest: number;
  spark: number;
  sklearn: number;
  strategies: Setting["strategies"];
  scale: number;
  data: string;
}>();
if (!(scale > 0)) command.error("--scale must be a number above 0, such as 0.1 or 10.");
if (!(runs >= 1)) command.error("--runs must be a number, at least 1.");

const parts: string[] = command.processedArgs[0];
const python = parts.every((part) => part === "columns" || part === "libraries") ? "" : await peersPython();
const setting: Setting = {
  python,
  runs,
  strategies,
  data,
  workloads: WORKLOADS.filter(({ name }) => only.includes(name)),
  points: SWEEP_POINTS.filter(({ name }) => only.includes(name)),
  peers: Object.fromEntries(Object.entries({ fastest, spark, sklearn }).filter(([, count]) => count > 0)),
  table: (name, factor = 1) => tableAt(python, data, name, factor * scale),
};
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`,
);
for (const part of parts) await PARTS[part](setting);
