/** Guessing from a command's arguments, before the library has loaded, whether its job will use worker threads. */
import { isLargeInput } from "../engine/local/input-size.js";

/** Whether the command runs a local job on several threads. The answer affects only its speed. */
export function needsThreads(args: readonly string[]): boolean {
  if (!/^(fit|predict|evaluate|convert|describe)$/.test(args[0])) return false;
  const words = args.flatMap((arg) => /^(--\w+)=(.*)$/.exec(arg)?.slice(1) ?? arg);
  const flag = (name: string): string | undefined =>
    words.includes(name) ? words[words.indexOf(name) + 1] : undefined;
  if (flag("--on") === "aws") return false;
  const workers = flag("--workers");
  return workers === undefined ? (isLargeInput(flag("--data") ?? words[1] ?? "") ?? true) : workers !== "1";
}
