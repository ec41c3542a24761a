/** Timing whole processes: pipefit's command line, and the peers. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import type { Profiler } from "node:inspector";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { pythonWith } from "../scripts/python.js";
import type { Workload } from "./workloads.js";

const at = (path: string): string => resolve(import.meta.dirname, path);

/** The built command line. */
export const CLI = at("../dist/cli.js");

/** Emptied when the benchmark ends. */
export const SCRATCH = mkdtempSync(join(tmpdir(), "pipefit-bench-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true, force: true }));

/** Has a process print what it has used as the last line of its stderr. */
const USAGE_PROBE = join(SCRATCH, "usage.cjs");
writeFileSync(
  USAGE_PROBE,
  'process.on("exit", () => require("fs").writeSync(2, "\\n" + JSON.stringify(process.resourceUsage())));',
);

let made = 0;
const freshPath = (): string => join(SCRATCH, String(made++));

/** Some machines set these for old builds of OpenBLAS. They hold a current one to slow kernels, which is unfair to the peers. */
export const PEERS_ENV = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };

function run(
  command: string,
  args: readonly string[],
  env = process.env,
): { started: number; seconds: number; stdout: string; stderr: string } {
  const [started, before] = [Date.now(), performance.now()];
  const { status, stdout, stderr } = spawnSync(command, args, {
    encoding: "utf8",
    cwd: SCRATCH,
    env,
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${stderr}`);
  return { started, seconds: (performance.now() - before) / 1000, stdout, stderr };
}

/** One run of a pipefit command: its seconds from start to exit, the cores that it kept busy, its peak resident bytes, and what it printed. */
export function pipefit<Result>(...args: readonly string[]): {
  seconds: number;
  cores: number;
  peak: number;
  result: Result;
} {
  const { seconds, stdout, stderr } = run(process.execPath, ["--require", USAGE_PROBE, CLI, ...args, "--json"]);
  const used: NodeJS.ResourceUsage = JSON.parse(stderr.split("\n").at(-1) ?? "");
  const cores = (used.userCPUTime + used.systemCPUTime) / 1e6 / seconds;
  return { seconds, cores, peak: 1024 * used.maxRSS, result: JSON.parse(stdout) };
}

/** One run of a pipefit command on one worker, which is the main thread, under V8's sampling profiler. */
export function profiled<Result>(...args: readonly string[]): { profile: Profiler.Profile; result: Result } {
  const name = "pipefit.cpuprofile";
  const flags = ["--cpu-prof", `--cpu-prof-name=${name}`];
  const { stdout } = run(process.execPath, [...flags, CLI, ...args, "--workers", "1", "--json"]);
  return { profile: JSON.parse(readFileSync(join(SCRATCH, name), "utf8")), result: JSON.parse(stdout) };
}

/**
 * The figures of one of ./probes.ts, from the library as it is shipped. It gets a process without tsx, which detaches
 * a buffer and so slows every loop over a typed array: see lib/columns/memory/arena.ts.
 */
export function probe(name: "decode" | "plainLoop" | "predictOne" | "scoreEach", ...args: readonly string[]): number[] {
  const [outfile, library] = [join(SCRATCH, "probes.mjs"), pathToFileURL(at("../dist/index.js")).href];
  const linked = { alias: { pipefit: library }, external: [library], tsconfigRaw: {} };
  buildSync({ entryPoints: [at("probes.ts")], outfile, bundle: true, format: "esm", platform: "node", ...linked });
  return JSON.parse(run(process.execPath, [outfile, name, ...args]).stdout);
}

/** The workload's pipeline as a file. */
export function pipelineFile({ name, pipeline }: Workload): string {
  const path = join(SCRATCH, `${name}.json`);
  writeFileSync(path, JSON.stringify(pipeline));
  return path;
}

/** The command that fits a workload into a new folder. */
export function fitCommand(workload: Workload, table: string): string[] {
  return ["fit", pipelineFile(workload), "--data", join(table, "train"), "--out", freshPath()];
}

/** Fits a workload into a new folder. */
export function fit(workload: Workload, table: string, ...flags: readonly string[]) {
  return pipefit<{ model: string; rounds: number; seconds: number }>(...fitCommand(workload, table), ...flags);
}

/** Has `execute` run the command that scores a table's training rows into Parquet, then deletes the output. */
export function predictWith<Run>(
  execute: (...args: readonly string[]) => Run,
  model: string,
  table: string,
  ...flags: readonly string[]
): Run {
  const out = freshPath();
  const columns = ["--select", "id,prediction,probability"];
  const finished = execute("predict", model, "--data", join(table, "train"), "--out", out, ...columns, ...flags);
  rmSync(out, { recursive: true });
  return finished;
}

/** Scores a table's training rows into Parquet. */
export function predict(model: string, table: string, ...flags: readonly string[]) {
  return predictWith(pipefit, model, table, ...flags);
}

/** A Python that has the peers. They are installed on first use, compiled so that they start as fast as they can, unless PIPEFIT_PYTHON names one. */
export async function peersPython(): Promise<string> {
  return process.env.PIPEFIT_PYTHON ?? pythonWith("peers", at("peers/requirements.txt"), { compiled: true });
}

/** The folder of a table, which is made on first use. */
export function tableAt(python: string, root: string, name: string, scale = 1): string {
  const folder = resolve(root, scale === 1 ? name : `${name}-x${scale}`);
  if (existsSync(folder)) return folder;
  console.error(`Making ${folder}.`);
  run(python, [at("peers/tables.py"), name, String(scale), `${folder}.draft`]);
  renameSync(`${folder}.draft`, folder);
  return folder;
}

/** One run of a peer, in seconds and bytes, and its metric on the test rows. `fit` counts from the start of the process; `predict` is timed in the warm one. */
export type PeerRun = Record<"startUp" | "fit" | "predict" | "quality" | "peak", number>;

/** Runs a workload with peers/with_NAME.py. */
export function peer(python: string, name: string, workload: Workload, table: string): PeerRun {
  const out = freshPath();
  const { started, stdout } = run(
    python,
    [at(`peers/with_${name}.py`), workload.name, pipelineFile(workload), table, out],
    PEERS_ENV,
  );
  rmSync(out, { recursive: true, force: true });
  const { ready, fitted, predicted, quality, peak } = JSON.parse(stdout.trim().split("\n").at(-1) ?? "");
  return {
    startUp: (ready - started) / 1000,
    fit: (fitted - started) / 1000,
    predict: (predicted - fitted) / 1000,
    quality,
    peak,
  };
}

/** The middle one. */
export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Prints a Markdown table. */
export function printTable(title: string, rows: readonly Readonly<Record<string, string | number>>[]): void {
  const header = Object.keys(rows[0] ?? {});
  const lines = [header, header.map(() => "---"), ...rows.map(Object.values)];
  console.log(`\n${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`);
}

/** How many times as fast as a peer pipefit is, given the seconds of each. Below 1, pipefit is slower. */
export function speedRatio(ours: number, theirs: number): string {
  return `${(theirs / ours).toFixed(theirs < 10 * ours ? 2 : 1)}x`;
}

/** Bytes as whole megabytes. */
export function megabytes(bytes: number): number {
  return Math.round(bytes / 1e6);
}
