/** CSV to Parquet, against pandas. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { writePayments } from "./payments.js";
import { median, megabytes, PEERS_ENV, pipefit, printTable, SCRATCH } from "./processes.js";
import type { Setting } from "./setting.js";

interface Run {
  readonly seconds: number;
  readonly peak: number;
  readonly rows: number;
}

/** The sizes of the table, in megabytes. pandas holds it all in memory, so it only gets the smaller. */
const [SMALL, LARGE] = [500, 5000];

const out = join(SCRATCH, "out");

function withPipefit(table: string): Run {
  const { seconds, peak, result } = pipefit<{ rows: number }>("convert", table, "--out", out);
  rmSync(out, { recursive: true });
  return { seconds, peak, rows: result.rows };
}

function withPandas(interpreter: string, table: string): Run {
  const script = resolve(import.meta.dirname, "peers/convert_csv.py");
  const started = performance.now();
  const printed = execFileSync(interpreter, [script, table, out], { encoding: "utf8", env: PEERS_ENV });
  const seconds = (performance.now() - started) / 1000;
  rmSync(out);
  return { seconds, ...JSON.parse(printed) };
}

function summary(tool: string, table: string, all: readonly Run[]): Record<string, string | number> {
  return {
    "CSV, MB": megabytes(statSync(table).size),
    Tool: tool,
    Rows: all[0].rows,
    Seconds: median(all.map(({ seconds }) => seconds)).toFixed(1),
    "Peak memory, MB": megabytes(Math.max(...all.map(({ peak }) => peak))),
  };
}

function paymentsIn(folder: string, size: number): string {
  const table = resolve(folder, `payments-${size}.csv`);
  mkdirSync(folder, { recursive: true });
  if (!existsSync(table)) writePayments(table, size * 1e6);
  return table;
}

/** Prints seconds and peak memory. It needs 9 GB of disk. */
export function csv({ python, runs, data }: Setting): void {
  const small = paymentsIn(data, SMALL);
  // In turns, so that a change in the machine's speed meets both.
  const turns = Array.from({ length: runs }, () => [withPipefit(small), withPandas(python, small)]);
  const lines = ["pipefit", "pandas"].map((tool, at) =>
    summary(
      tool,
      small,
      turns.map((turn) => turn[at]),
    ),
  );
  const large = paymentsIn(data, LARGE);
  printTable(`CSV to Parquet: whole processes, the median of ${runs} runs, and one run of the large table`, [
    ...lines,
    summary("pipefit", large, [withPipefit(large)]),
  ]);
}
