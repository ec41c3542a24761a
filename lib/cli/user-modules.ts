/** Loading users' code: modules of custom stages, and pipelines written as programs. */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf, PipefitError } from "../columns/errors.js";
import type { Estimator } from "../pipeline/estimator.js";
import { importModule } from "../pipeline/modules.js";
import { withOrigin } from "../pipeline/origins.js";
import { estimatorFrom, readPipeline } from "../workspace/pipelines.js";
import { ensureWatchdog } from "./signals.js";

/** Imports a module by its path, here and in every worker thread. */
export async function importUserModule(path: string): Promise<Record<string, unknown>> {
  if (!existsSync(path)) throw new PipefitError(`there is no module at ${resolve(path)}. Check the path.`);
  ensureWatchdog();
  try {
    return await importModule(pathToFileURL(resolve(path)).href);
  } catch (error) {
    throw new PipefitError(`cannot load ${path}: ${messageOf(error)}`, { cause: error });
  }
}

/** Opens a pipeline file, a module whose default export is an estimator, or a folder that Spark saved. */
export async function openPipeline(location: string): Promise<Estimator> {
  if (!/\.[cm]?[jt]s$/i.test(location)) return withOrigin(await readPipeline(location), location);
  return estimatorFrom((await importUserModule(location)).default, `the default export of ${location}`);
}
