import { randomUUID } from "node:crypto";
import type { BigIntStats } from "node:fs";
import { link, mkdir, open, readdir, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, sep } from "node:path";
import { uncleared } from "../table/allocation.js";
import { messageOf, PipefitError } from "../table/errors.js";
import type { Content, ReadRange, Store, StoredFile } from "./store.js";

const ADVICE: Partial<Record<string, string>> = {
  ENOENT: "it does not exist. Check the path.",
  EACCES: "permission denied. Check its owner and mode, or use another location.",
  EPERM: "permission denied. Check its owner and mode, or use another location.",
  EROFS: "the file system is read-only. Use another location.",
  ENOSPC: "the disk is full. Free some space, or use another location.",
  EDQUOT: "the disk quota is used up. Free some space, or use another location.",
  EISDIR: "it is a folder, where a file is expected.",
  ENOTDIR: "part of the path is a file, where a folder is expected.",
  EEXIST: "part of the path is a file, where a folder is expected.",
};

/** The most that one read call may ask for. */
const LARGEST_READ = 2 ** 30;

/** Local files. A write goes to a hidden file that is renamed into place, so that a reader never sees part of one. */
export class FileStore implements Store {
  async list(folder: string, { confined = false } = {}): Promise<StoredFile[]> {
    const found = await explained("list", folder, () => walk(folder, [], confined));
    return found.sort((a, b) => (a.uri < b.uri ? -1 : 1));
  }

  async stat(uri: string): Promise<StoredFile | undefined> {
    const stats = await explained("read", uri, () => statIfPresent(uri));
    return stats?.isFile() ? describe(uri, stats) : undefined;
  }

  read(uri: string, { start = 0, end, version, into }: ReadRange = {}): Promise<Uint8Array> {
    return explained("read", uri, async () => {
      const handle = await open(uri);
      try {
        const file = describe(uri, await handle.stat({ bigint: true }));
        const changed = `${uri} changed while the job was reading it. Run the job again.`;
        if (version !== undefined && file.version !== version) throw new PipefitError(changed);
        const size = Math.max(0, Math.min(end ?? file.size, file.size) - start);
        const bytes = into?.(size) ?? new Uint8Array(uncleared(size));
        for (let at = 0; at < bytes.length; ) {
          const { bytesRead } = await handle.read(bytes, at, Math.min(bytes.length - at, LARGEST_READ), start + at);
          if (bytesRead === 0) throw new PipefitError(changed);
          at += bytesRead;
        }
        return bytes;
      } finally {
        await handle.close();
      }
    });
  }

  write(uri: string, content: Content): Promise<void> {
    return staged(uri, content, (temporary) => rename(temporary, uri));
  }

  create(uri: string, bytes: Uint8Array): Promise<boolean> {
    // Unlike a rename, a hard link refuses to replace.
    return staged(uri, bytes, async (temporary) => {
      try {
        await link(temporary, uri);
        return true;
      } catch (error) {
        if (codeOf(error) !== "EEXIST") throw error;
        return (await readFile(uri)).equals(bytes);
      }
    });
  }

  move(from: string, to: string): Promise<void> {
    return explained("write", to, async () => {
      await mkdir(dirname(to), { recursive: true });
      await rename(from, to);
    });
  }

  async remove(uris: readonly string[]): Promise<void> {
    for (const uri of uris) await explained("remove", uri, () => rm(uri, { force: true }));
  }

  removeFolder(folder: string): Promise<void> {
    return explained("remove", folder, () => rm(folder, { recursive: true, force: true }));
  }
}

function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "syscall" in error && "code" in error ? String(error.code) : undefined;
}

async function explained<T>(verb: string, uri: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    const code = codeOf(error);
    if (code === undefined) throw error;
    throw new PipefitError(`cannot ${verb} ${uri}: ${ADVICE[code] ?? messageOf(error)}`, { cause: error });
  }
}

function staged<T>(uri: string, content: Content, publish: (temporary: string) => Promise<T>): Promise<T> {
  return explained("write", uri, async () => {
    const temporary = `${dirname(uri)}/.${basename(uri).slice(0, 100)}.${randomUUID()}.tmp`;
    await mkdir(dirname(uri), { recursive: true });
    try {
      await writeFile(temporary, content);
      return await publish(temporary);
    } finally {
      await rm(temporary, { force: true });
    }
  });
}

function describe(uri: string, stats: BigIntStats): StoredFile {
  return { uri, size: Number(stats.size), version: `${stats.size}-${stats.mtimeNs}` };
}

async function unlessMissing<T>(pending: Promise<T>): Promise<T | undefined> {
  try {
    return await pending;
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

function statIfPresent(uri: string): Promise<BigIntStats | undefined> {
  return unlessMissing(stat(uri, { bigint: true }));
}

/** Follows links, but not into a folder that it is already inside. */
async function walk(folder: string, ancestors: readonly string[], confined: boolean): Promise<StoredFile[]> {
  const real = await unlessMissing(realpath(folder));
  if (real === undefined || ancestors.includes(real)) return [];
  const names = (await unlessMissing(readdir(folder))) ?? [];
  const found = names.map(async (name) => {
    const uri = `${folder.replace(/\/$/, "")}/${name}`;
    const stats = await statIfPresent(uri);
    if (confined && stats && !`${await realpath(uri)}${sep}`.startsWith(`${ancestors[0] ?? real}${sep}`))
      throw new PipefitError(`${uri} is a link that leads outside its folder. Put a copy of its target there.`);
    if (stats?.isDirectory()) return walk(uri, [...ancestors, real], confined);
    return stats?.isFile() ? [describe(uri, stats)] : [];
  });
  return (await Promise.all(found)).flat();
}
