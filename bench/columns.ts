/** How the cost of each command grows with the number of columns. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { streamKey, uniformStream } from "../lib/math/random.js";
import { median, megabytes, pipefit, printTable, probe, SCRATCH } from "./processes.js";
import type { Setting } from "./setting.js";

const ROWS = 200;
const WIDTHS = [1_000, 10_000] as const;
const FORMATS = ["csv", "json", "parquet"] as const;
const CATEGORIES = ["red", "green", "blue", "grey", "white"];

/** A label, then of every ten columns seven numbers, two categories and a boolean. One cell in twenty is empty. */
function wideCsv(columns: number): string {
  const uniform = uniformStream(streamKey(1));
  const cell = (column: number, label: number): string => {
    if (uniform() < 0.05) return "";
    if (column % 10 < 7) return (100 * uniform() + (column < 5 ? 40 * label : 0)).toFixed(3);
    return column % 10 < 9 ? CATEGORIES[Math.floor(uniform() * CATEGORIES.length)] : String(uniform() < 0.5);
  };
  const line = (first: string, each: (column: number) => string): string =>
    `${first},${Array.from({ length: columns - 1 }, (_, column) => each(column)).join(",")}\n`;
  const records = Array.from({ length: ROWS }, (_, row) => line(String(row % 2), (column) => cell(column, row % 2)));
  return line("label", (column) => `c${column}`) + records.join("");
}

/** Processor seconds and peak resident bytes. */
interface Cost {
  readonly seconds: number;
  readonly peak?: number;
}

/** Runs each command once on a table, with the pipeline that `init` writes for it. */
function costsOn(data: string, format: string): Map<string, Cost> {
  const folder = mkdtempSync(join(SCRATCH, "columns-"));
  const [pipeline, model] = [join(folder, "pipeline.json"), join(folder, "model")];
  const output = (name: string): string[] => ["--out", join(folder, name), "--out-format", format];
  const commands = [
    ["describe", data],
    ["init", data, "--label", "label", "--out", pipeline],
    ["explain", pipeline, "--data", data],
    ["fit", pipeline, "--data", data, "--out", model],
    ["predict", model, "--data", data, ...output("scored")],
    ["evaluate", model, "--data", data, "--evaluator", "BinaryClassificationEvaluator"],
    ["convert", data, ...output("converted")],
  ];
  const costs = new Map<string, Cost>();
  for (const args of commands) {
    const { seconds, cores, peak } = pipefit(...args);
    costs.set(args[0], { seconds: seconds * cores, peak });
  }
  if (format === "json") costs.set("predictOne, 200 calls", { seconds: probe("scoreEach", data, model)[0] });
  rmSync(folder, { recursive: true });
  return costs;
}

/** The same table in each format. */
function tablesOf(width: number): Record<string, string> {
  const at = (format: string): string => join(SCRATCH, `wide-${width}.${format}`);
  writeFileSync(at("csv"), wideCsv(width));
  for (const format of ["json", "parquet"]) pipefit("convert", at("csv"), "--out", at(format), "--out-format", format);
  return Object.fromEntries(FORMATS.map((format) => [format, at(format)]));
}

/** Every command on a table of 200 rows, and on one of ten times the columns. */
export function columns({ runs }: Pick<Setting, "runs">): void {
  const tables = WIDTHS.map(tablesOf);
  const [few, many] = WIDTHS.map((width) => width.toLocaleString("en-US"));
  const rows = FORMATS.flatMap((format) => {
    const turns = Array.from({ length: runs }, () => tables.map((table) => costsOn(table[format], format)));
    return [...turns[0][0].keys()].map((command) => {
      const medians = (part: keyof Cost): number[] =>
        WIDTHS.map((_, at) => median(turns.map((turn) => turn[at].get(command)?.[part] ?? Number.NaN)));
      const [seconds, peaks] = [medians("seconds"), medians("peak")];
      return {
        command,
        format,
        [`${few} columns s`]: seconds[0].toFixed(2),
        [`${many} columns s`]: seconds[1].toFixed(2),
        ratio: `${(seconds[1] / seconds[0]).toFixed(1)}x`,
        [`${few} columns MB`]: megabytes(peaks[0]) || "",
        [`${many} columns MB`]: megabytes(peaks[1]) || "",
      };
    });
  });
  printTable(`Processor seconds and peak memory of whole processes, on ${ROWS} rows`, rows);
}
