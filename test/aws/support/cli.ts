import { execFile } from "node:child_process";

/** Runs the built command with `--on aws`. It must not block, since the functions call the proxy in this process. */
export function pipefitOnAws(...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, ["dist/cli.js", ...args, "--on", "aws", "--quiet"], (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}
