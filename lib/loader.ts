/**
 * Runs dist/library.js, the whole library as one script, from V8's code cache. Node 20 caches no ES modules, and
 * compiling them takes longer than a small job. This file is built as CommonJS, so each thread has one instance of it.
 */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";

/** What the script is given in place of `require`, `import.meta.url` and `import()`. See scripts/bundle-script.ts. */
interface Host {
  readonly url: string;
  require(specifier: string): unknown;
  import(specifier: string): Promise<unknown>;
}

const SCRIPT = join(__dirname, "library.js");
/** V8 checks its own version and flags, but not the patches of a Node release. */
const CACHE = join(__dirname, `library-${process.version}-${process.platform}-${process.arch}.cache`);

function readCache(): Buffer | undefined {
  try {
    return readFileSync(CACHE);
  } catch {
    // The package was built with another Node. V8 then compiles the script as usual.
    return undefined;
  }
}

/** Packages that were imported as ES modules. Their CommonJS copies would have other classes than the user's. */
const imported = new Map<string, unknown>();

/** Built-in modules that the library imports but a small job never calls. Each is loaded when a member is first read. */
const DEFERRED = new Set(["node:child_process", "node:worker_threads"]);

function load(specifier: string): unknown {
  return DEFERRED.has(specifier)
    ? new Proxy({}, { get: (_, name) => Reflect.get(Object(require(specifier)), name) })
    : require(specifier);
}

const host: Host = {
  url: pathToFileURL(SCRIPT).href,
  require: (specifier) => imported.get(specifier) ?? load(specifier),
  async import(specifier) {
    const namespace = await import(specifier);
    imported.set(specifier, namespace);
    return namespace;
  },
};

const script = new Script(readFileSync(SCRIPT).toString("latin1"), { filename: SCRIPT, cachedData: readCache() });

/** For each entry point, a function that runs its modules once and returns its exports. */
export const entries: Readonly<Record<string, () => unknown>> = script.runInThisContext()(host, host.require);

/** Whether V8 accepted the code cache. */
export const isCached = script.cachedDataRejected === false;

/** Stores the code of every function that has run so far. Only the build calls this. */
export function writeCache(): void {
  writeFileSync(CACHE, script.createCachedData());
}
