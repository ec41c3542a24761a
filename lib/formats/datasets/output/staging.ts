/**
 * Writes folders atomically. Files are written below a hidden staging folder inside the target, then swapped in. During
 * the swap, `_COMMITTING` is present and `_SUCCESS` is not, so that neither pipefit nor a reader that waits for
 * `_SUCCESS` reads a partial folder. Every step is idempotent.
 */
import { PipefitError } from "../../../columns/errors.js";
import { mapConcurrently } from "../../../stores/concurrently.js";
import { type Entry, kindAt, listEntries, parentsOf, removeIfEmpty } from "../../../stores/entries.js";
import { currentProcessId } from "../../../stores/process-id.js";
import { isS3, joinUri, relativeUri, type StoredFile, storeFor } from "../../../stores/store.js";
import { isStagingAbandoned, OWNER, readMarker, removeAbandonedStaging } from "./abandoned.js";
import { writeExcluded } from "./excluded-files.js";
import { COMMITTING, STAGING, SUCCESS, stagingRunOf } from "./output-files.js";
import { describeKept, planReplacement } from "./replacement.js";

/** In a staging folder: the run had to create the target's own folder. */
const CREATED_TARGET = "_CREATED_TARGET";
/** In a dead run's staging folder: the run that finishes in its place. */
const SUCCESSOR = "_SUCCESSOR";

/** A folder to be written by one run. */
export interface Target {
  readonly uri: string;
  readonly runId: string;
  readonly overwrite: boolean;
}

/** Where the run writes its files until they are all there. */
export function stagingFolder({ uri, runId }: Target): string {
  return joinUri(uri, STAGING + runId);
}

/** Refuses a listed folder that is in the middle of a swap. */
export function checkCommitted(folder: string, listed: readonly StoredFile[]): void {
  if (listed.some((file) => relativeUri(folder, file.uri) === COMMITTING)) {
    throw new PipefitError(`${folder} is being replaced. Wait for that run, or resume it if it was stopped.`);
  }
}

/** The error for a target that holds something and may not be overwritten. */
export function alreadyExists(uri: string): PipefitError {
  return new PipefitError(`${uri} already exists. Choose another location, or pass --overwrite to replace it.`);
}

/** A target's entries, without those in staging folders. */
export function listPresent(entries: readonly Entry[]): Entry[] {
  return entries.filter(({ path }) => stagingRunOf(path) === undefined);
}

/** Refuses a link at or in the run's staging folder, which would redirect its writes elsewhere. */
export function checkStagingFolder({ uri, runId }: Target, entries: readonly Entry[]): void {
  const link = entries.find(({ path, kind }) => kind === "link" && stagingRunOf(`${path}/`) === runId);
  if (link)
    throw new PipefitError(
      `${joinUri(uri, link.path)} is a symbolic link, where this run stages its files. Remove it.`,
    );
}

/** Marks the run's staging folder as this process's, and removes those of dead runs. */
export async function beginStaging(target: Target): Promise<void> {
  const { uri } = target;
  const [store, staging] = [storeFor(uri), stagingFolder(target)];
  const isNew = !isS3(uri) && (await kindAt(uri)) === undefined;
  checkStagingFolder(target, await listEntries(uri));
  await store.write(joinUri(staging, OWNER), Buffer.from(currentProcessId()));
  if (isNew) await store.write(joinUri(staging, CREATED_TARGET), new Uint8Array(0));
  await removeAbandonedStaging(uri);
}

/**
 * Removes the owner of a staging folder whose run continues elsewhere, so that the run does not look dead when its
 * former process exits.
 */
export async function releaseStaging(target: Target): Promise<void> {
  const owner = joinUri(stagingFolder(target), OWNER);
  if (await kindAt(owner)) await storeFor(owner).remove([owner]);
}

/** Swaps the staged files with these `names` in for the table or model that the target holds. Returns any warnings. */
export async function commitStaged(target: Target, names: readonly string[]): Promise<string[]> {
  const { uri, runId } = target;
  const store = storeFor(uri);
  const staging = stagingFolder(target);
  const [marker, success] = [joinUri(uri, COMMITTING), joinUri(uri, SUCCESS)];
  const entries = await listEntries(uri);
  checkStagingFolder(target, entries);
  const present = listPresent(entries);
  const isDone = (await readMarker(success)) === runId;
  const hasBegun = isDone || (await readMarker(marker)) === runId;
  if (!hasBegun && !target.overwrite && present.length > 0) throw alreadyExists(uri);
  // Once the swap has begun, a file with a new file's name is either that file or about to be replaced by it.
  const incoming = new Set(hasBegun ? names : []);
  let replacement = await planReplacement(
    uri,
    present.filter(({ path }) => !incoming.has(path)),
    names,
  );

  if (!isDone) {
    const own = entries.filter(({ path }) => stagingRunOf(path) === runId);
    const staged = new Set(own.map(({ path }) => relativeUri(STAGING + runId, path)));
    if (!hasBegun) {
      const lost = names.find((name) => !staged.has(name));
      if (lost)
        throw new PipefitError(`${joinUri(staging, lost)} was removed before it was published. Run the job again.`);
      // The list comes first, since afterwards the folder no longer shows which files were the old output's.
      if (replacement.kept.length > 0) await writeExcluded(uri, replacement.kept);
      await acquire(target);
      // Another run may have published since the folder was listed.
      replacement = await planReplacement(uri, listPresent(await listEntries(uri)), names);
    }
    await store.remove([success]);
    await store.remove(replacement.removed.map((path) => joinUri(uri, path)));
    await removeIfEmpty(new Set(replacement.removed.flatMap(parentsOf).map((path) => joinUri(uri, path))));
    const waiting = names.filter((name) => staged.has(name));
    await mapConcurrently(waiting, 32, (name) => store.move(joinUri(staging, name), joinUri(uri, name)));
    await store.write(success, Buffer.from(runId));
  }
  if ((await readMarker(marker)) === runId) await store.remove([marker]);
  await store.removeFolder(staging);
  if (entries.some(({ path }) => (stagingRunOf(path) ?? runId) !== runId)) await removeAbandonedStaging(uri);
  return describeKept(uri, replacement.kept);
}

/** Takes the `_COMMITTING` marker, from a run that died in its swap if necessary. Only one of several concurrent runs succeeds. */
async function acquire({ uri, runId }: Target): Promise<void> {
  const [store, marker, id] = [storeFor(uri), joinUri(uri, COMMITTING), Buffer.from(runId)];
  if (await store.create(marker, id)) return;
  const owner = await readMarker(marker);
  if ((await isStagingAbandoned(uri, owner)) && (await store.create(joinUri(uri, STAGING + owner, SUCCESSOR), id)))
    return store.write(marker, id);
  throw new PipefitError(
    `${uri} is being written by run ${owner}. Wait for it or resume it; if it will never finish, delete ${marker}.`,
  );
}

/** Removes what a run has staged, unless its swap has begun: that one must be finished instead. */
export async function discardStaged(target: Target): Promise<void> {
  const { uri, runId } = target;
  const staging = stagingFolder(target);
  if (!isS3(uri) && (await kindAt(staging)) !== "folder") return;
  if ((await readMarker(joinUri(uri, COMMITTING))) === runId) return;
  const created = !isS3(uri) && (await kindAt(joinUri(staging, CREATED_TARGET)));
  await storeFor(uri).removeFolder(staging);
  if (created) await removeIfEmpty([uri]);
}

/** Writes a whole folder from files in memory. Returns any warnings. */
export async function writeFolder(target: Target, files: ReadonlyMap<string, Uint8Array>): Promise<string[]> {
  const store = storeFor(target.uri);
  try {
    await beginStaging(target);
    await mapConcurrently([...files], 32, ([name, bytes]) => store.write(joinUri(stagingFolder(target), name), bytes));
    return await commitStaged(target, [...files.keys()]);
  } catch (error) {
    await discardStaged(target).catch(() => undefined);
    throw error;
  }
}
