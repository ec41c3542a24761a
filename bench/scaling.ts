/** How a fit scales with workers, rows and memory, and how far it is from just decoding its input. */
import { join } from "node:path";
import { fit, median, megabytes, predict, printTable, probe } from "./processes.js";
import type { Setting } from "./setting.js";

/** One worker against two, start-up aside, and against the floor. */
export function workers({ workloads, runs, table: tableNamed }: Setting): void {
  const rows = [];
  for (const workload of workloads.filter(({ name }) => name !== "cold-start")) {
    const table = tableNamed(workload.table);
    const turns = Array.from({ length: runs }, () =>
      ["1", "2"].map((count) => fit(workload, table, "--workers", count)),
    );
    const [one, two] = [0, 1].map((at) => median(turns.map((turn) => turn[at].result.seconds)));
    const floor = median(probe("decode", join(table, "train"), String(runs)));
    rows.push({
      workload: workload.name,
      "1 worker": one.toFixed(2),
      "2 workers": two.toFixed(2),
      gain: `${(one / two).toFixed(2)}x`,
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
      "times the fit of 2M rows": (fitted.seconds / base).toFixed(1),
      "fit MB": megabytes(fitted.peak),
      "predict s": scored.seconds.toFixed(1),
      "predict MB": megabytes(scored.peak),
    };
  });
  printTable("dense-logistic on 20M rows", rows);
}
