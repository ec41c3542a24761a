import { execFileSync } from "node:child_process";
import { findPython, NO_PYTHON, pythonWith } from "../../scripts/python.js";
import { describeUnless } from "./needs.js";

/** A suite that needs Python. */
export function describeWithPython(name: string, body: () => void) {
  return describeUnless(!process.env.PIPEFIT_PYTHON && !findPython() && NO_PYTHON, name, body);
}

/** Runs a script with pyarrow, pandas, Polars and DuckDB, which are installed on first use unless PIPEFIT_PYTHON has them. */
export async function runPython(script: string, ...args: string[]) {
  const python = process.env.PIPEFIT_PYTHON ?? (await pythonWith("pyarrow", `${import.meta.dirname}/requirements.txt`));
  return execFileSync(python, ["-B", script, ...args], { encoding: "utf8", maxBuffer: 2 ** 30 });
}
