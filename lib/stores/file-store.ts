import { randomUUID } from "node:crypto";
import {
  type BigIntStats,
  closeSync,
  constants,
  existsSync,
  fstatSync,
  linkSync,
  mkdirSync,
  openSync,
  read,
  readSync,
  renameSync,
  unlinkSync,
  writeFile,
  writeFileSync,
} from "node:fs";
import promises from "node:fs/promises";
import { basename, dirname, sep } from "node:path";
import { promisify } from "node:util";
import { PipefitError } from "../columns/errors.js";
import { uncleared } from "../columns/memory/allocation.js";
import { access, lstat, readdir, realpath, remove, rename, stat } from "./disk-calls.js";
import { codeOf, explained, unlessMissing } from "./disk-errors.js";
import type { Content, ListOptions, ReadRange, Store, StoredFile } from "./store.js";

/** Maximum number of bytes for one read call. */
const MAX_READ_BYTES = 2 ** 30;
/**
 * Up to this many bytes are read or written synchronously, and so are files opened and renamed. A call through the
 * thread pool costs more, leaves the bytes in another core's cache, and its result waits while this thread computes.
 */
const MAX_SYNC_BYTES = 2 ** 24;
/** Between reads and writes, the event loop gets a turn this often, so that signals and timers are noticed. */
const TURN_MS = 25;
/** As many as one page of a listing on S3. */
const PEEK_ENTRIES = 1000;

const [readAsync, writeAsync] = [promisify(read), promisify(writeFile)];

let lastTurn = 0;

async function takeTurn(): Promise<void> {
  await new Promise(setImmediate);
  lastTurn = Date.now();
}

function isTurnDue(): boolean {
  return Math.abs(Date.now() - lastTurn) >= TURN_MS;
}

/** Local files. A write goes to a hidden file that is renamed into place, so that a reader never sees part of one. */
export class FileStore implements Store {
  async list(folder: string, options: ListOptions = {}): Promise<StoredFile[]> {
    const found = await explained("list", folder, () => walk(folder, [], options));
    return found.sort((a, b) => (a.uri < b.uri ? -1 : 1));
  }

  async stat(uri: string): Promise<StoredFile | undefined> {
    const stats = await explained("read", uri, () => statIfPresent(uri));
    return stats?.isFile() ? describe(uri, stats) : undefined;
  }

  read(uri: string, { start = 0, end, version, into }: ReadRange = {}): Promise<Uint8Array> {
    return explained("read", uri, async () => {
      if (isTurnDue()) await takeTurn();
      const descriptor = openSync(uri, "r");
      try {
        const file = describe(uri, fstatSync(descriptor, { bigint: true }));
        const changed = `${uri} changed while the job was reading it. Run the job again.`;
        if (version !== undefined && file.version !== version) throw new PipefitError(changed);
        const size = Math.max(0, Math.min(end ?? file.size, file.size) - start);
        const bytes = into?.(size) ?? new Uint8Array(uncleared(size));
        for (let at = 0; at < bytes.length; ) {
          const range = [descriptor, bytes, at, Math.min(bytes.length - at, MAX_READ_BYTES), start + at] as const;
          const bytesRead = size <= MAX_SYNC_BYTES ? readSync(...range) : (await readAsync(...range)).bytesRead;
          if (bytesRead === 0) throw new PipefitError(changed);
          at += bytesRead;
        }
        return bytes;
      } finally {
        closeSync(descriptor);
      }
    });
  }

  write(uri: string, content: Content): Promise<void> {
    return writeAtomically(uri, content, async (temporary) => renameSync(temporary, uri));
  }

  create(uri: string, bytes: Uint8Array): Promise<boolean> {
    // Unlike a rename, a hard link refuses to replace.
    return writeAtomically(uri, bytes, async (temporary) => {
      try {
        linkSync(temporary, uri);
        return true;
      } catch (error) {
        if (codeOf(error) !== "EEXIST") throw error;
        return (await promises.readFile(uri)).equals(bytes);
      }
    });
  }

  move(from: string, to: string): Promise<void> {
    return explained("write", to, async () => {
      makeFolder(dirname(to));
      await rename(from, to);
    });
  }

  async remove(uris: readonly string[]): Promise<void> {
    for (const uri of uris) await explained("remove", uri, () => remove(uri));
  }

  removeFolder(folder: string): Promise<void> {
    return explained("remove", folder, () => remove(folder, true));
  }
}

/** Refuses a folder in which `output` cannot be written. If the folder does not exist, the nearest one above it counts. */
export function checkWritable(folder: string, output = folder): Promise<void> {
  const check = (path: string): Promise<void> =>
    access(path, constants.W_OK).catch((error) => {
      if (codeOf(error) !== "ENOENT" || dirname(path) === path) throw error;
      return check(dirname(path));
    });
  return explained("write", output, () => check(folder));
}

/** Node's recursive `mkdir` reports a read-only or full disk as ENOENT, and never returns below /proc. */
function makeFolder(folder: string, parentExists = false): void {
  try {
    if (!existsSync(folder)) mkdirSync(folder);
  } catch (error) {
    if (codeOf(error) === "EEXIST") return;
    if (codeOf(error) !== "ENOENT" || parentExists || dirname(folder) === folder) throw error;
    makeFolder(dirname(folder));
    makeFolder(folder, true);
  }
}

function writeAtomically<T>(uri: string, content: Content, publish: (temporary: string) => Promise<T>): Promise<T> {
  return explained("write", uri, async () => {
    const temporary = `${dirname(uri)}/.${basename(uri).slice(0, 100)}.${randomUUID()}.tmp`;
    makeFolder(dirname(uri));
    try {
      await writeContent(temporary, content);
      return await publish(temporary);
    } finally {
      removeTemporary(temporary);
    }
  });
}

/** The parts of a list may be tiny, so they are joined up to this size. */
const MAX_JOINED_BYTES = 2 ** 17;

async function writeContent(path: string, content: Content): Promise<void> {
  const descriptor = openSync(path, "w");
  try {
    for await (const part of content instanceof Uint8Array ? [content] : joinIfSmall(content)) {
      if (part.length <= MAX_SYNC_BYTES) writeFileSync(descriptor, part);
      else await writeAsync(descriptor, part);
      if (isTurnDue()) await takeTurn();
    }
  } finally {
    closeSync(descriptor);
  }
}

function joinIfSmall(parts: Exclude<Content, Uint8Array>): typeof parts {
  const isSmall = Array.isArray(parts) && parts.reduce((total, part) => total + part.length, 0) <= MAX_JOINED_BYTES;
  return isSmall ? [Buffer.concat(parts)] : parts;
}

function removeTemporary(path: string): void {
  try {
    if (existsSync(path)) unlinkSync(path);
  } catch {
    // A failure here must not hide why the write failed.
  }
}

function describe(uri: string, stats: BigIntStats): StoredFile {
  return { uri, size: Number(stats.size), version: `${stats.size}-${stats.mtimeNs}` };
}

function statIfPresent(uri: string): Promise<BigIntStats | undefined> {
  return unlessMissing(stat(uri));
}

/** Follows links, but not into a folder that it is already inside. */
async function walk(folder: string, ancestors: readonly string[], options: ListOptions): Promise<StoredFile[]> {
  const real = await unlessMissing(realpath(folder));
  if (real === undefined || ancestors.includes(real)) return [];
  const names = (await unlessMissing(readdir(folder))) ?? [];
  const found = (options.peek ? names.slice(0, PEEK_ENTRIES) : names).map(async (name) => {
    const uri = `${folder.replace(/\/$/, "")}/${name}`;
    if (options.skipped?.has(uri)) return [];
    const stats = await statIfPresent(uri);
    if (!stats && options.onBrokenLink && (await unlessMissing(lstat(uri)))) options.onBrokenLink(uri);
    if (options.confined && stats && !`${await realpath(uri)}${sep}`.startsWith(`${ancestors[0] ?? real}${sep}`))
      throw new PipefitError(`${uri} is a link that leads outside its folder. Put a copy of its target there.`);
    if (stats?.isDirectory() && !options.peek) return walk(uri, [...ancestors, real], options);
    return stats?.isFile() ? [describe(uri, stats)] : [];
  });
  return (await Promise.all(found)).flat();
}
