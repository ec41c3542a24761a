/** Runs the built `pipefit` command, as a user would. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { onTestFinished } from "vitest";

export const ROOT = resolve(import.meta.dirname, "../..");

/** Starts Node with these arguments. `ended` gives its exit code and output; `until` waits for a piece of output. */
export function startNode(args, cwd) {
  const child = spawn(process.execPath, args, { cwd });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  onTestFinished(() => void child.kill("SIGKILL"));
  const ended = once(child, "close").then(([code]) => ({ code, ...output }));
  const until = async (pattern) => {
    while (!pattern.test(output.stdout + output.stderr)) {
      const early = await Promise.race([once(child.stdout, "data"), once(child.stderr, "data"), ended]);
      if ("code" in early && !pattern.test(output.stdout + output.stderr)) throw new Error(`it ended: ${early.stderr}`);
    }
    return pattern.exec(output.stdout + output.stderr);
  };
  return { child, ended, until };
}

/** The command line, in a folder. */
export function cliIn(cwd) {
  const start = (...args) => startNode([resolve(ROOT, "dist/cli.js"), ...args], cwd);
  const run = (...args) => start(...args).ended;
  const json = async (...args) => {
    const { code, stdout, stderr } = await run(...args, "--json");
    if (code !== 0) throw new Error(`pipefit ${args.join(" ")} ended with ${code}: ${stderr}`);
    return JSON.parse(stdout);
  };
  return { start, run, json };
}
