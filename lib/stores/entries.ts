/** What a location holds, seen without following symbolic links. Whatever replaces or removes files uses this module. */
import type { BigIntStats } from "node:fs";
import promises from "node:fs/promises";
import { basename, dirname, isAbsolute, sep } from "node:path";
import { PipefitError } from "../columns/errors.js";
import { lstat, readEntries, realpath, rmdir } from "./disk-calls.js";
import { codeOf, explained, unlessMissing } from "./disk-errors.js";
import { isS3, joinUri, relativeUri, storeFor, toUri } from "./store.js";

/** "other" is a device, a pipe, a socket or a folder that cannot be listed. */
export type EntryKind = "file" | "folder" | "link" | "other";

/** Something below a folder. */
export interface Entry {
  readonly path: string;
  readonly kind: Exclude<EntryKind, "folder">;
}

/** Linux gives up on a path after this many links. */
const MAX_LINK_DEPTH = 40;

function classify(stats: Pick<BigIntStats, "isFile" | "isDirectory" | "isSymbolicLink">): EntryKind {
  if (stats.isSymbolicLink()) return "link";
  if (stats.isDirectory()) return "folder";
  return stats.isFile() ? "file" : "other";
}

function lstatIfPresent(path: string): Promise<BigIntStats | undefined> {
  return explained("read", path, () => unlessMissing(lstat(path)));
}

/** What is at exactly this location. S3 has only files. */
export async function kindAt(uri: string): Promise<EntryKind | undefined> {
  if (isS3(uri)) return (await storeFor(uri).stat(uri)) && "file";
  const stats = await lstatIfPresent(uri);
  return stats && classify(stats);
}

/** Refuses a symbolic link at a location whose name pipefit chose, since a write would follow it. */
export async function checkNotLink(uri: string): Promise<void> {
  if (!isS3(uri) && (await kindAt(uri)) === "link")
    throw new PipefitError(`${uri} is a symbolic link, and pipefit never writes through one. Remove it.`);
}

/** Everything below a folder, at any depth and in order. A link is an entry itself, and is not entered. */
export async function listEntries(folder: string): Promise<Entry[]> {
  if (isS3(folder))
    return (await storeFor(folder).list(folder)).map(({ uri }) => ({ path: relativeUri(folder, uri), kind: "file" }));
  const entries = await explained("list", folder, () => walk(joinUri(folder, ""), ""));
  return entries.sort((a, b) => (a.path < b.path ? -1 : 1));
}

async function walk(root: string, prefix: string): Promise<Entry[]> {
  const children = (await unlessMissing(readEntries(root + prefix))) ?? [];
  const found = children.map(async (child): Promise<Entry[]> => {
    const [path, kind] = [prefix + child.name, classify(child)];
    if (kind !== "folder") return [{ path, kind }];
    return walk(root, `${path}/`).catch((error) => {
      if (codeOf(error) !== "EACCES") throw error;
      return [{ path, kind: "other" }];
    });
  });
  return (await Promise.all(found)).flat();
}

/** A location with its links resolved, as far as it exists. */
export async function realLocation(uri: string): Promise<string> {
  if (isS3(uri) || dirname(uri) === uri) return uri;
  const real = await explained("read", uri, () => unlessMissing(realpath(uri)));
  return real === undefined ? joinUri(await realLocation(dirname(uri)), basename(uri)) : toUri(real);
}

/**
 * The first of `uris` that is `place`, lies inside it, or is reached through a link inside it. On disk, places are
 * compared by device and inode, so that neither a link, a bind mount nor a difference in case can hide one.
 */
export async function findInside(place: string, uris: readonly string[]): Promise<string | undefined> {
  const byName = uris.find((uri) => joinUri(uri, "").startsWith(joinUri(place, "")));
  if (byName !== undefined || isS3(place)) return byName;
  const wanted = await lstatIfPresent(await realLocation(place));
  if (!wanted) return undefined;
  const visited = new Set<string>();
  const reaches = async (path: string, depth: number): Promise<boolean> => {
    if (visited.has(path) || depth > MAX_LINK_DEPTH) return false;
    visited.add(path);
    const stats = await lstatIfPresent(path);
    if (stats?.dev === wanted.dev && stats.ino === wanted.ino) return true;
    if (stats?.isSymbolicLink()) {
      // The path is not normalized, because ".." after a link leads to the parent of the link's destination.
      const text = (await promises.readlink(path)).replace(/(?<=.)[/\\]+$/, "");
      if (await reaches(isAbsolute(text) ? text : dirname(path) + sep + text, depth + 1)) return true;
    }
    return reaches(dirname(path), depth);
  };
  for (const uri of uris) if (!isS3(uri) && (await reaches(uri, 0))) return uri;
  return undefined;
}

/** The folders above a relative path, outermost first. */
export function parentsOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

/** Removes those of these folders that are empty, innermost first. */
export async function removeIfEmpty(folders: Iterable<string>): Promise<void> {
  for (const folder of [...folders].sort().reverse()) if (!isS3(folder)) await rmdir(folder).catch(() => undefined);
}

/** When a local folder or anything in it last changed, in milliseconds since 1970. */
export async function lastModified(folder: string): Promise<number> {
  let latest = 0;
  for (const path of [folder, ...(await listEntries(folder)).map((entry) => joinUri(folder, entry.path))])
    latest = Math.max(latest, Number((await lstatIfPresent(path))?.mtimeMs ?? Date.now()));
  return latest;
}
