/** The user modules that register stages or functions. A worker thread imports them before its first task. */

import { realpathSync } from "node:fs";
import { register } from "node:module";
import { pathToFileURL } from "node:url";
import { resolvePackageFile } from "../stores/package-files.js";

const modules = new Set<string>();
let hooked = false;
let importing = 0;

function isMainScript(url: string): boolean {
  try {
    return url === pathToFileURL(realpathSync(process.argv[1])).href;
  } catch {
    return false;
  }
}

/**
 * Records the module that is defining a stage or function, and returns whether worker threads will have that
 * definition. They will not if it is the main script, which would run again if a thread imported it.
 */
export function registerModule(url: string | undefined): boolean {
  const importable = url !== undefined && !isMainScript(url);
  if (importable) modules.add(url);
  return importable || importing > 0;
}

/** The URLs of the modules registered so far. */
export function registeredModules(): string[] {
  return [...modules];
}

/** Imports a user's module, in JavaScript or TypeScript, and registers it. */
export async function importModule(url: string): Promise<Record<string, unknown>> {
  if (!hooked) register(pathToFileURL(resolvePackageFile("#module-hooks")));
  hooked = true;
  modules.add(url);
  importing++;
  try {
    return await import(url);
  } finally {
    importing--;
  }
}
