import { execFileSync, spawnSync } from "node:child_process";
import { describeUnless } from "./needs.js";

const PYTHON = process.env.PIPEFIT_PYTHON ?? "python3";

/** A suite that needs Python packages. PIPEFIT_PYTHON names the interpreter that has them. */
export function describeWithPython(packages: string[], name: string, body: () => void) {
  const probe = `import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, ${JSON.stringify(packages)})))`;
  const missing = spawnSync(PYTHON, ["-c", probe]).status !== 0;
  return describeUnless(missing && `${PYTHON} lacks one of ${packages.join(", ")} (set PIPEFIT_PYTHON)`, name, body);
}

/** Runs a script, and gives what it prints. */
export function runPython(script: string, ...args: string[]) {
  return execFileSync(PYTHON, ["-B", script, ...args], { encoding: "utf8", maxBuffer: 2 ** 30 });
}
