/**
 * The calls that list and rename local files. Each takes a few microseconds on a local disk, far less than a trip through
 * the thread pool, so they are synchronous. Once they have blocked this thread for a while, as on a network file system or
 * in a very large folder, the remaining calls go through the pool.
 */
import {
  accessSync,
  type BigIntStats,
  type Dirent,
  lstatSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmdirSync,
  statSync,
  unlinkSync,
} from "node:fs";
import promises from "node:fs/promises";

const MAX_BLOCKING_MS = 20;
/** The time spent in synchronous calls since the event loop last answered an asynchronous one. */
let blockedMs = 0;

async function call<T>(synchronous: () => T, asynchronous: () => Promise<T>): Promise<T> {
  const started = Date.now();
  const blocks = blockedMs < MAX_BLOCKING_MS;
  try {
    return blocks ? synchronous() : await asynchronous();
  } finally {
    blockedMs = blocks ? blockedMs + Date.now() - started : 0;
  }
}

const EXACT = { bigint: true } as const;
const WITH_TYPES = { withFileTypes: true } as const;

/** Fails unless this process may use a path in the given mode. */
export function access(path: string, mode: number): Promise<void> {
  return call(
    () => accessSync(path, mode),
    () => promises.access(path, mode),
  );
}

/** Describes a path, following links. */
export function stat(path: string): Promise<BigIntStats> {
  return call(
    () => statSync(path, EXACT),
    () => promises.stat(path, EXACT),
  );
}

/** Describes a path, or the link that is there. */
export function lstat(path: string): Promise<BigIntStats> {
  return call(
    () => lstatSync(path, EXACT),
    () => promises.lstat(path, EXACT),
  );
}

/** A path with its links resolved. */
export function realpath(path: string): Promise<string> {
  return call(
    () => realpathSync.native(path),
    () => promises.realpath(path),
  );
}

/** The names in a folder. */
export function readdir(folder: string): Promise<string[]> {
  return call(
    () => readdirSync(folder),
    () => promises.readdir(folder),
  );
}

/** The names in a folder, each with its kind. */
export function readEntries(folder: string): Promise<Dirent[]> {
  return call(
    () => readdirSync(folder, WITH_TYPES),
    () => promises.readdir(folder, WITH_TYPES),
  );
}

/** Moves a file or a folder. */
export function rename(from: string, to: string): Promise<void> {
  return call(
    () => renameSync(from, to),
    () => promises.rename(from, to),
  );
}

/** Removes an empty folder. */
export function rmdir(folder: string): Promise<void> {
  return call(
    () => rmdirSync(folder),
    () => promises.rmdir(folder),
  );
}

function unlink(path: string): Promise<void> {
  return call(
    () => unlinkSync(path),
    () => promises.unlink(path),
  );
}

async function removeTree(folder: string): Promise<void> {
  const entries = await readEntries(folder);
  await Promise.allSettled(
    entries.map((entry) => (entry.isDirectory() ? removeTree : unlink)(`${folder}/${entry.name}`)),
  );
  await rmdir(folder);
}

/** Removes a path if it exists: a file, a link but not its target, or with `recursive` a folder too. */
export async function remove(path: string, recursive = false): Promise<void> {
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (stats) await (recursive && stats.isDirectory() ? removeTree : unlink)(path);
  } catch {
    // Node's version is slower, but knows each platform's obstacles, and reports what remains.
    await promises.rm(path, { recursive, force: true });
  }
}
