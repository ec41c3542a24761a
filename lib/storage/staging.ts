/**
 * Folders that appear whole. Files are written below a hidden staging folder inside the target, then swapped in. While
 * the swap lasts, `_COMMITTING` is there and `_SUCCESS` is not, so that neither pipefit nor a reader that waits for
 * `_SUCCESS` takes half a folder. Any step may be repeated.
 */
import { PipefitError } from "../table/errors.js";
import { mapConcurrently } from "./concurrently.js";
import { joinUri, readIfPresent, relativeUri, type StoredFile, storeFor, toUri } from "./store.js";

const SUCCESS = "_SUCCESS";
const COMMITTING = "_COMMITTING";
const STAGING = "_staging-";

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

/** Refuses a target that holds anything, unless it may be overwritten, and always one that holds what is `needed`. */
export async function checkTarget(target: Target, needed: readonly string[] = []): Promise<void> {
  const inside = [...needed, toUri(".")].find((uri) => joinUri(uri, "").startsWith(joinUri(target.uri, "")));
  if (inside && target.overwrite) {
    throw new PipefitError(`replacing ${target.uri} would delete ${inside}, which is in use. Write to another folder.`);
  }
  if (await storeFor(target.uri).stat(target.uri)) {
    throw new PipefitError(
      `${target.uri} is a file, but the output is a folder. Remove it, or choose another location.`,
    );
  }
  if (!target.overwrite && (await presentFiles(target)).length > 0) {
    throw new PipefitError(`${target.uri} already exists. Choose another location, or pass --overwrite to replace it.`);
  }
}

async function presentFiles({ uri }: Target): Promise<string[]> {
  const names = (await storeFor(uri).list(uri)).map((file) => relativeUri(uri, file.uri));
  return names.filter((name) => !name.startsWith(STAGING));
}

/** Swaps the staged files with these `names` in for whatever the target holds. */
export async function commitStaged(target: Target, names: readonly string[]): Promise<void> {
  const { uri, runId } = target;
  const store = storeFor(uri);
  const staging = stagingFolder(target);
  const [marker, success] = [joinUri(uri, COMMITTING), joinUri(uri, SUCCESS)];
  const holder = async (file: string): Promise<string> => Buffer.from((await readIfPresent(file)) ?? []).toString();

  if ((await holder(success)) !== runId) {
    const staged = new Set((await store.list(staging)).map((file) => relativeUri(staging, file.uri)));
    if ((await holder(marker)) !== runId) {
      const lost = names.find((name) => !staged.has(name));
      if (lost)
        throw new PipefitError(`${joinUri(staging, lost)} has gone before it was published. Run the job again.`);
      await checkTarget(target);
      if (!(await store.create(marker, Buffer.from(runId)))) {
        throw new PipefitError(
          `${uri} is being written by run ${await holder(marker)}. Wait for it or resume it; if it is gone for good, delete ${marker}.`,
        );
      }
    }
    await store.remove([success]);
    const kept = new Set([...names, COMMITTING]);
    await store.remove(
      (await presentFiles(target)).filter((name) => !kept.has(name)).map((name) => joinUri(uri, name)),
    );
    const waiting = names.filter((name) => staged.has(name));
    await mapConcurrently(waiting, 32, (name) => store.move(joinUri(staging, name), joinUri(uri, name)));
    await store.write(success, Buffer.from(runId));
  }
  if ((await holder(marker)) === runId) await store.remove([marker]);
  await store.removeFolder(staging);
}

/** Removes what a run has staged, unless its swap has begun: that one must be finished instead. */
export async function discardStaged(target: Target): Promise<void> {
  const marker = await readIfPresent(joinUri(target.uri, COMMITTING));
  if (marker && Buffer.from(marker).toString() === target.runId) return;
  const store = storeFor(target.uri);
  await store.removeFolder(stagingFolder(target));
  // On disk, staging has made the target's own folder too.
  if (!(await store.stat(target.uri)) && (await store.list(target.uri)).length === 0)
    await store.removeFolder(target.uri);
}

/** Writes a whole folder from files in memory. */
export async function writeFolder(target: Target, files: ReadonlyMap<string, Uint8Array>): Promise<void> {
  const store = storeFor(target.uri);
  try {
    await mapConcurrently([...files], 32, ([name, bytes]) => store.write(joinUri(stagingFolder(target), name), bytes));
    await commitStaged(target, [...files.keys()]);
  } catch (error) {
    await discardStaged(target).catch(() => undefined);
    throw error;
  }
}
