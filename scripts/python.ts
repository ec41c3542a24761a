/** Finding a Python, and giving it packages under .cache/. LocalStack and the comparisons with Spark need one; pipefit does not. */
import { execFile, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { messageOf, PipefitError } from "../lib/columns/errors.js";

const CACHE = fileURLToPath(new URL("../.cache", import.meta.url));

/** What to tell a user who has none. */
export const NO_PYTHON =
  "no Python 3.13 was found. Install it with `uv python install 3.13`, `pyenv install 3.13` " +
  "or the system's package manager, or set PYTHON313 to its path";

const run = promisify(execFile);

/** What a command prints, if it is there and succeeds. */
function outputOf(env: NodeJS.ProcessEnv, command: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync(command, args, { env, encoding: "utf8" });
  return status === 0 ? stdout.trim() : undefined;
}

function* candidates(env: NodeJS.ProcessEnv): Iterable<string | undefined> {
  yield* [env.PYTHON313, "python3.13", "python3"];
  // pyenv's python3.13 is on the PATH, but fails unless that version is selected.
  const prefix = outputOf(env, "pyenv", "prefix", "3.13");
  yield prefix && join(prefix, "bin", "python");
  yield outputOf(env, "uv", "python", "find", "--no-python-downloads", "3.13");
}

/** The path of a Python 3.13: the one in PYTHON313, on the PATH, or known to pyenv or uv. */
export function findPython(env: NodeJS.ProcessEnv = process.env): string | undefined {
  const probe = "import sys; assert sys.version_info[:2] == (3, 13); print(sys.executable)";
  for (const candidate of candidates(env)) {
    const path = candidate && outputOf(env, candidate, "-c", probe);
    if (path) return path;
  }
  return undefined;
}

/**
 * The Python of an environment that has the packages of a requirements file. They are installed on first use. That is
 * quicker unless they are `compiled`, but then each start may have to compile them again.
 */
export async function pythonWith(name: string, requirements: string, { compiled = false } = {}): Promise<string> {
  const digest = createHash("sha1").update(await readFile(requirements));
  const home = join(CACHE, `${name.toLowerCase()}-${digest.digest("hex").slice(0, 8)}`);
  if (existsSync(pythonIn(home))) return pythonIn(home);
  const python = findPython();
  if (!python) throw new PipefitError(`cannot install ${name}: ${NO_PYTHON}.`);

  console.error(`Installing ${name} in ${home}. This happens once.`);
  await rm(home, { recursive: true, force: true });
  await mkdir(CACHE, { recursive: true });
  // Made aside and renamed, so that an install that is interrupted, or races another, leaves nothing half done.
  const draft = await mkdtemp(`${home}-draft-`);
  try {
    await populate(python, draft, requirements, compiled);
    await rename(draft, home);
  } catch (error) {
    if (!existsSync(pythonIn(home))) throw new PipefitError(`cannot install ${name}. ${messageOf(error)}`);
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return pythonIn(home);
}

function pythonIn(environment: string): string {
  return join(environment, "bin", "python");
}

/** With uv where there is one, since it is several times faster than pip. */
async function populate(python: string, environment: string, requirements: string, compiled: boolean): Promise<void> {
  const packages = ["--quiet", "--requirement", requirements];
  try {
    await run("uv", ["venv", "--quiet", "--python", python, environment]);
    await run("uv", [
      "pip",
      "install",
      "--python",
      pythonIn(environment),
      ...(compiled ? ["--compile-bytecode"] : []),
      ...packages,
    ]);
  } catch {
    await run(python, ["-m", "venv", "--clear", environment]);
    await run(pythonIn(environment), ["-m", "pip", "install", compiled ? "--compile" : "--no-compile", ...packages]);
  }
}
