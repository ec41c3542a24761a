/** Guessing from a command's arguments, before the library has loaded, whether its job will use worker threads. */
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

/** Smaller input is rarely worth a thread. After a wrong guess, the job starts its own a little later. */
const MIN_BYTES = 1_000_000;
/** A folder with more entries than this counts as large. */
const MAX_ENTRIES = 64;

function isLarge(location: string): boolean {
  const paths = [location];
  let bytes = 0;
  try {
    for (const path of paths) {
      const stats = statSync(path);
      if (stats.isDirectory()) paths.push(...readdirSync(path).map((name) => join(path, name)));
      else bytes += stats.size;
      if (bytes >= MIN_BYTES || paths.length > MAX_ENTRIES) return true;
    }
    return false;
  } catch {
    // A glob or an S3 URI, whose size is unknown.
    return true;
  }
}

/** Whether the command runs a local job on several threads. The answer affects only its speed. */
export function needsThreads(args: readonly string[]): boolean {
  if (!/^(fit|predict|evaluate|convert|describe)$/.test(args[0])) return false;
  const words = args.flatMap((arg) => /^(--\w+)=(.*)$/.exec(arg)?.slice(1) ?? arg);
  const flag = (name: string): string | undefined =>
    words.includes(name) ? words[words.indexOf(name) + 1] : undefined;
  if (flag("--on") === "aws") return false;
  const workers = flag("--workers");
  return workers === undefined ? isLarge(flag("--data") ?? words[1] ?? "") : workers !== "1";
}
