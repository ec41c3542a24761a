/** How a fit scales with workers, rows and memory, and how far it is from just decoding its input. */
import { join } from "node:path";
import { fit, median, megabytes, predict, printTable, probe } from "./processes.js";
import type { Setting } from "./setting.js";

/** How many times the work of one copy of a plain loop two copies do in the same time. It is under 2 where cores slow each other. */
function plainLoopGain(): number {
  const [alone, together] = probe("plainLoop");
  return (2 * alone) / together;
}

/** One worker against two, start-up aside, beside what a second core gains a plain loop, and against decoding alone. */
export function workers({ workloads, runs, table: tableNamed }: Setting): void {
  const rows = [];
  for (const workload of workloads.filter(({ name }) => name !== "cold-start")) {
    const table = tableNamed(workload.table);
    const [turns, loopGains]: [ReturnType<typeof fit>[][], number[]] = [[], []];
    while (turns.length < runs) {
      turns.push(["1", "2"].map((count) => fit(workload, table, "--workers", count)));
      loopGains.push(plainLoopGain());
    }
    const loopGain = median(loopGains);
    const [one, two] = [0, 1].map((at) => median(turns.map((turn) => turn[at].result.seconds)));
    const floor = median(probe("decode", join(table, "train"), String(runs)));
    rows.push({
      workload: workload.name,
      "1 worker": one.toFixed(2),
      "2 workers": two.toFixed(2),
      gain: `${(one / two).toFixed(2)}x`,
      "gain of a plain loop": `${loopGain.toFixed(2)}x`,
      "share of that": `${Math.round((100 * one) / two / loopGain)}%`,
      "cores busy with 1": median(turns.map(([alone]) => alone.cores)).toFixed(2),
      "cores busy with 2": median(turns.map(([, both]) => both.cores)).toFixed(2),
      "decoding alone": floor.toFixed(2),
      "1 worker over that": `${(one / floor).toFixed(1)}x`,
    });
  }
  printTable("Seconds in a fit's rounds, and seconds for one thread just to decode its Parquet", rows);
}

/** dense-logistic at ten times its rows, in memory and spilling. It needs 12 GB of disk. */
export function size({ workloads, runs, table: tableNamed }: Setting): void {
  const workload = workloads.find(({ name }) => name === "dense-logistic");
  if (!workload) return;
  const base = median(Array.from({ length: runs }, () => fit(workload, tableNamed(workload.table)).seconds));
  const table = tableNamed(workload.table, 10);
  const rows = [[], ["--memory", "512"]].map((flags) => {
    const fitted = fit(workload, table, ...flags);
    const scored = predict(fitted.result.model, table, ...flags);
    return {
      flags: flags.join(" ") || "none",
      "fit s": fitted.seconds.toFixed(1),
      "times the fit of a tenth of the rows": (fitted.seconds / base).toFixed(1),
      "fit MB": megabytes(fitted.peak),
      "predict s": scored.seconds.toFixed(1),
      "predict MB": megabytes(scored.peak),
    };
  });
  printTable("dense-logistic on ten times its rows", rows);
}
