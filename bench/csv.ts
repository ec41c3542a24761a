/** CSV to Parquet, against pandas: `npx tsx bench/csv.ts`, after a build. Run it on a machine that is doing nothing else. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { writePayments } from "./payments.js";
import { median, megabytes, peersPython, pipefit, printTable, SCRATCH } from "./processes.js";

interface Run {
  readonly seconds: number;
  readonly peak: number;
  readonly rows: number;
}

const command = new Command("npx tsx bench/csv.ts")
  .argument("[megabytes...]", "the sizes of the table", ["500", "5000"])
  .option("--runs <n>", "runs for each median", Number, 3)
  .option(
    "--pandas-up-to <megabytes>",
    "the largest size that pandas, which holds it all in memory, gets",
    Number,
    1000,
  )
  .option("--python <path>", "a Python with pandas and pyarrow (default: one is set up)")
  .option("--data <folder>", "where the tables are kept", resolve(import.meta.dirname, "../.cache/bench"))
  .parse();
const { runs, pandasUpTo, python, data } = command.opts<{
  runs: number;
  pandasUpTo: number;
  python?: string;
  data: string;
}>();
const out = join(SCRATCH, "out");

function withPipefit(table: string): Run {
  const { seconds, peak, result } = pipefit<{ rows: number }>("convert", table, "--out", out);
  rmSync(out, { recursive: true });
  return { seconds, peak, rows: result.rows };
}

function withPandas(interpreter: string, table: string): Run {
  const script = resolve(import.meta.dirname, "peers/convert_csv.py");
  const started = performance.now();
  const printed = execFileSync(interpreter, [script, table, out], { encoding: "utf8" });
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

mkdirSync(data, { recursive: true });
const lines: Record<string, string | number>[] = [];
for (const size of (command.processedArgs[0] as string[]).map(Number)) {
  const table = resolve(data, `payments-${size}.csv`);
  if (!existsSync(table)) writePayments(table, size * 1e6);
  const interpreter = size <= pandasUpTo ? (python ?? (await peersPython())) : undefined;
  const [ours, theirs]: Run[][] = [[], []];
  // In turns, so that a change in the machine's speed meets both.
  for (let run = 0; run < runs; run++) {
    ours.push(withPipefit(table));
    if (interpreter) theirs.push(withPandas(interpreter, table));
  }
  lines.push(summary("pipefit", table, ours), ...(interpreter ? [summary("pandas", table, theirs)] : []));
}
printTable(`CSV to Parquet: whole processes, the median of ${runs} runs`, lines);
