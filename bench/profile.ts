/** Where the main thread's time goes in a job on one worker, from V8's sampling profiler. */
import type { Profiler } from "node:inspector";
import { fitCommand, predictWith, printTable, profiled } from "./processes.js";
import type { Setting } from "./setting.js";

/** "the rest" is native code with no JavaScript on the stack, such as V8's compilers and Node's event loop. */
const ACTIVITIES = ["kernels", "system calls", "garbage collection", "JavaScript", "the rest"] as const;
type Activity = (typeof ACTIVITIES)[number] | "start-up";

/** The frames of a sample, innermost first. */
type Stack = readonly Profiler.ProfileNode["callFrame"][];

/** Whether a frame loads code: a module, one that is built into Node, or a chunk of the library. */
function isLoading({ functionName, url }: Stack[number]): boolean {
  if (url.startsWith("node:internal/modules/") || url === "node:internal/bootstrap/realm") return true;
  return functionName === "load" && url.endsWith("/loader.cjs");
}

/** Start-up ends when the library first runs other than to be loaded. */
function isRunning(stack: Stack): boolean {
  return stack.some(({ url }) => url.endsWith("/library.js")) && !stack.some(isLoading);
}

function classify(stack: Stack): Activity {
  const [{ functionName, url }, caller] = stack;
  if (url.startsWith("wasm:")) return "kernels";
  if (functionName === "(garbage collector)") return "garbage collection";
  if (functionName === "(program)") return "the rest";
  // Code that is imported on demand loads after the library has begun to run.
  if (stack.some(isLoading)) return "start-up";
  // A job's only worker is idle while Node's thread pool reads or writes a file for it.
  if (functionName === "(idle)") return "system calls";
  return url === "" && /^node:(internal\/)?fs\b/.test(caller?.url ?? "") ? "system calls" : "JavaScript";
}

/** The stack of each node of the call tree, by its id. */
function buildStacks({ nodes }: Profiler.Profile): Map<number, Stack> {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const stacks = new Map<number, Stack>([[nodes[0].id, [nodes[0].callFrame]]]);
  // The loop also visits the entries that it adds.
  for (const [id, stack] of stacks) {
    const children = (byId.get(id)?.children ?? []).flatMap((child) => byId.get(child) ?? []);
    for (const child of children) stacks.set(child.id, [child.callFrame, ...stack]);
  }
  return stacks;
}

function secondsByActivity(profile: Profiler.Profile): Map<Activity, number> {
  const { samples = [], timeDeltas = [] } = profile;
  const stacks = buildStacks(profile);
  const sampled = samples.map((id) => stacks.get(id) ?? []);
  const entered = sampled.findIndex(isRunning);
  if (entered < 0) throw new Error("No sample is in library.js. If it was renamed, update bench/profile.ts.");
  const seconds = new Map<Activity, number>();
  for (const [at, stack] of sampled.entries()) {
    const activity = at < entered ? "start-up" : classify(stack);
    seconds.set(activity, (seconds.get(activity) ?? 0) + timeDeltas[at] / 1e6);
  }
  return seconds;
}

function summarize(job: string, profile: Profiler.Profile): Record<string, string | number> {
  const seconds = secondsByActivity(profile);
  const spent = (activity: Activity): number => seconds.get(activity) ?? 0;
  const total = ACTIVITIES.reduce((sum, activity) => sum + spent(activity), 0);
  return {
    job,
    "start-up s": spent("start-up").toFixed(2),
    "work s": total.toFixed(2),
    ...Object.fromEntries(ACTIVITIES.map((activity) => [activity, `${Math.round((100 * spent(activity)) / total)}%`])),
  };
}

/** Prints each activity's share of one fit and one prediction of each workload. */
export function profile({ workloads, table: tableNamed }: Setting): void {
  const rows = workloads.flatMap((workload) => {
    console.error(`Profiling ${workload.name}.`);
    const table = tableNamed(workload.table);
    const fitted = profiled<{ model: string }>(...fitCommand(workload, table));
    const scored = predictWith(profiled, fitted.result.model, table);
    return [summarize(`fit ${workload.name}`, fitted.profile), summarize(`predict ${workload.name}`, scored.profile)];
  });
  printTable(
    "Shares of the main thread's time on one worker, start-up aside. System calls include waiting for file I/O",
    rows,
  );
}
