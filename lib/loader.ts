/**
 * Runs the chunks of dist/library.js as they are needed, from V8's code cache. Node 20 caches no ES modules, and
 * compiling them takes longer than a small job. This file is built as CommonJS, so each thread has one instance of it.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { joinPack, Pack } from "./pack.js";

/** What a chunk is given in place of `import`, `import.meta.url` and `import()`. See scripts/bundle-chunks.ts. */
export interface Host {
  readonly url: string;
  /** The text of a part of the library: a chunk, or a kernel in base64. */
  read(part: string): string;
  /** The exports of a chunk, which runs the first time. */
  load(chunk: string): Readonly<Record<string, unknown>>;
  /** Like `load`, once these packages are imported. */
  loadAfter(packages: readonly string[], chunk: string): Promise<unknown>;
  import(specifier: string): Promise<unknown>;
}

const LIBRARY = join(__dirname, "library.js");
/** V8 checks its own version and flags, but not the patches of a Node release. */
const CACHE = join(__dirname, `library-${process.version}-${process.platform}-${process.arch}.cache`);

function openCache(): Pack | undefined {
  try {
    return new Pack(CACHE);
  } catch {
    // The package was built with another Node. V8 then compiles each chunk as usual.
    return undefined;
  }
}

const library = new Pack(LIBRARY);
const cache = openCache();
const scripts = new Map<string, Script>();
const loaded = new Map<string, Readonly<Record<string, unknown>>>();

/** Packages that were imported as ES modules. Their CommonJS copies would have other classes than the user's. */
const imported = new Map<string, unknown>();

/** Built-in modules that a small job never calls. One that is imported whole is loaded when a member is first read. */
const DEFERRED = new Set(["node:child_process", "node:fs/promises", "node:worker_threads"]);

function requirePackage(specifier: string): unknown {
  if (DEFERRED.has(specifier))
    return new Proxy({}, { get: (_, name) => Reflect.get(Object(require(specifier)), name) });
  return imported.get(specifier) ?? require(specifier);
}

function read(part: string): string {
  const text = library.read(part)?.toString("latin1");
  if (text === undefined) throw new Error(`${LIBRARY} is incomplete. Install pipefit again.`);
  return text;
}

/** The exports of a chunk, which runs the first time. Each entry point is a chunk of its own name. */
export function load(chunk: string): Readonly<Record<string, unknown>> {
  let exports = loaded.get(chunk);
  if (exports) return exports;
  const script = new Script(read(chunk), {
    filename: LIBRARY,
    lineOffset: library.lineOf(chunk),
    cachedData: cache?.read(chunk),
  });
  scripts.set(chunk, script);
  exports = Object(script.runInThisContext()(host, requirePackage)) as Record<string, unknown>;
  loaded.set(chunk, exports);
  return exports;
}

const host: Host = {
  url: pathToFileURL(LIBRARY).href,
  read,
  load,
  async loadAfter(packages, chunk) {
    await Promise.all(packages.map(host.import));
    return load(chunk);
  },
  async import(specifier) {
    // For a built-in module, that would start Node's loader of ES modules to no purpose.
    if (specifier.startsWith("node:")) return require(specifier);
    const namespace = await import(specifier);
    imported.set(specifier, namespace);
    return namespace;
  },
};

/** Whether V8 has accepted the cached code of every chunk so far. */
export function isCached(): boolean {
  return [...scripts.values()].every((script) => script.cachedDataRejected === false);
}

/** Stores the code of every function that has run so far. Only the build calls this. */
export function writeCache(): void {
  writeFileSync(CACHE, joinPack([...scripts].map(([chunk, script]) => [chunk, script.createCachedData()])));
}
