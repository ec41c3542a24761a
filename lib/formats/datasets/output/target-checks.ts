/** The checks that every output must pass before any work is done, so that writing it destroys nothing else. */
import { PipefitError } from "../../../columns/errors.js";
import { type Entry, findInside, kindAt, listEntries, realLocation } from "../../../stores/entries.js";
import { checkWritable } from "../../../stores/file-store.js";
import { isS3, joinUri, toUri } from "../../../stores/store.js";
import { findTablesAbove, findTablesAmong } from "../lake/discovery.js";
import { listInput } from "../listing.js";
import { isModelFile, outputFilesAmong } from "./output-files.js";
import { findProtectedAbove, findProtectedBelow } from "./protected-folders.js";
import { alreadyExists, checkStagingFolder, listPresent, type Target } from "./staging.js";

/** What a job depends on, as URIs. */
export interface InUse {
  /** The files, folders and globs that it reads rows from. */
  readonly data?: readonly string[];
  /** The formats that the user named, by location. A format decides which files in a folder are data. */
  readonly formats?: ReadonlyMap<string, string | undefined>;
  /** Its pipeline file, its modules and the folders of its models. */
  readonly sources?: readonly string[];
  readonly workspace?: string;
}

/** Refuses a folder that a table or a model cannot safely be written to. */
export async function checkTarget(target: Target, inUse: InUse = {}): Promise<void> {
  const { uri, overwrite } = target;
  const [real, kind] = await Promise.all([realLocation(uri), kindAt(uri)]);
  await checkOutsideProtected(uri, real);
  if (overwrite) await checkHoldsNone(uri, [...(inUse.data ?? []), ...(inUse.sources ?? []), toUri(".")]);
  if (inUse.workspace !== undefined) await checkApartFromWorkspace(target, inUse.workspace);
  const destination = kind === "link" ? await kindAt(real) : kind;
  if (destination === "link")
    throw new PipefitError(
      `${uri} is a symbolic link whose target does not exist. Remove it, or choose another location.`,
    );
  if (destination === "file" || destination === "other")
    throw new PipefitError(`${uri} is a file, but the output is a folder. Remove it, or choose another location.`);

  const entries = await listEntries(uri);
  checkStagingFolder(target, entries);
  const present = listPresent(entries);
  if (present.length > 0 && !overwrite) throw alreadyExists(uri);
  if (present.length > 0) {
    await checkReplaceable(uri, real, present, inUse);
    if (kind === "link") {
      throw new PipefitError(
        `${uri} is a symbolic link, and pipefit never replaces files through one. To replace its target, write to ${real}.`,
      );
    }
  }
  if (!isS3(uri)) await checkWritable(uri);
}

/** Refuses a location that a single file, such as a pipeline file or a report, cannot safely be written to. */
export async function checkTargetFile(uri: string, inUse: InUse): Promise<void> {
  const [real, kind] = await Promise.all([realLocation(uri), kindAt(uri)]);
  // A version's report may be regenerated where the workspace keeps it.
  if (!/\/models\/[^/]+\/files\/[^/]+\/report\.html$/.test(real)) await checkOutsideProtected(uri, real);
  if (kind === "folder") throw new PipefitError(`${uri} is a folder, but the output is a file. Give a file name.`);
  if (kind === "other") throw new PipefitError(`${uri} is a device or a pipe. Give the name of a regular file.`);
  if (kind === "link")
    throw new PipefitError(`${uri} is a symbolic link, and pipefit never writes through one. Choose another file.`);
  if (kind === "file") await checkHoldsNone(uri, await listFilesInUse(uri, inUse));
  if (!isS3(uri)) await checkWritable(uri.slice(0, uri.lastIndexOf("/") + 1), uri);
}

async function checkOutsideProtected(uri: string, real: string): Promise<void> {
  const found = await findProtectedAbove(real);
  if (found) throw new PipefitError(`${uri} is part of ${found.kind}, ${found.uri}. Choose a location outside it.`);
}

async function checkHoldsNone(uri: string, needed: readonly string[]): Promise<void> {
  const inside = await findInside(uri, needed);
  if (inside === undefined) return;
  const problem = inside === uri ? "it is in use" : `it holds ${inside}, which is in use`;
  throw new PipefitError(`cannot replace ${uri}: ${problem}. Write to another location.`);
}

/** The workspace of this run may not exist yet, so that nothing on disk shows what it is. */
async function checkApartFromWorkspace({ uri, overwrite }: Target, workspace: string): Promise<void> {
  const [real, root] = await Promise.all([realLocation(uri), realLocation(workspace)]);
  if (await findInside(real, [root]))
    throw new PipefitError(`${uri} holds the workspace, ${workspace}. Write to another folder.`);
  for (const name of overwrite ? ["models", "runs"] : []) {
    if (await findInside(await realLocation(joinUri(root, name)), [real]))
      throw new PipefitError(`${uri} is part of the workspace, ${workspace}. Choose a location outside it.`);
  }
}

async function checkReplaceable(uri: string, real: string, present: readonly Entry[], inUse: InUse): Promise<void> {
  const paths = present.map(({ path }) => path);
  const below = await findProtectedBelow(real, paths);
  if (below)
    throw new PipefitError(`cannot replace ${uri}: it holds ${below.kind}, ${below.uri}. Write to another folder.`);
  const locate = (some: Iterable<string>) => [...some].map((path) => ({ uri: joinUri(real, path) }));
  const [logged] = [
    ...findTablesAmong(locate(paths)),
    ...(await findTablesAbove(real, real, locate(outputFilesAmong(paths)))),
  ];
  if (logged) {
    throw new PipefitError(
      `cannot replace ${uri}: that would damage ${logged.format.name} at ${logged.root}, whose log lists its files. Write to another folder.`,
    );
  }
  await checkHoldsNone(uri, await listFilesInUse(uri, inUse));
}

/** The files that a job really reads, of those that are in the same kind of store as `target`. */
async function listFilesInUse(target: string, { data = [], formats, sources = [] }: InUse): Promise<string[]> {
  const nearby = (uri: string): boolean => isS3(uri) === isS3(target);
  const tables = data
    .filter(nearby)
    .map(async (uri) => [uri, ...(await listInput(uri, { format: formats?.get(uri) })).map((file) => file.uri)]);
  const models = sources.filter(nearby).map(async (uri) => {
    const entries = (await kindAt(uri)) === "file" ? [] : await listEntries(uri);
    return [uri, ...entries.filter(({ path }) => isModelFile(path)).map(({ path }) => joinUri(uri, path))];
  });
  return (await Promise.all([...tables, ...models])).flat();
}
