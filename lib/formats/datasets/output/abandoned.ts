/** The spill and staging folders of runs that died, which a later run removes. */
import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { readdir } from "../../../stores/disk-calls.js";
import { kindAt, lastModified, listEntries } from "../../../stores/entries.js";
import { currentProcessId, hasEnded } from "../../../stores/process-id.js";
import { isS3, joinUri, readIfPresent, storeFor, toUri } from "../../../stores/store.js";
import { COMMITTING, STAGING, stagingRunOf } from "./output-files.js";

/** The file in a staging folder that names the process which writes there. */
export const OWNER = "_OWNER";

/** A local folder whose process cannot be checked counts as abandoned once nothing in it has changed for this long. */
const MAX_IDLE_MS = 24 * 60 * 60 * 1000;

/** Listing a crowded temporary folder can take longer than a small job. */
const MIN_SWEEP_INTERVAL_MS = 60_000;
let lastSweep: { readonly root: string; readonly time: number } | undefined;

/** The first release named no process in a spill folder. */
const SPILL_FOLDER = /^pipefit-(?:spill-([0-9a-f]{12}-\d+-\d+)-)?[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const GENERATED_RUN_ID = /^\d{8}T\d{6}-[0-9a-f]{8}$/;

/** The text of a small file, or "" if there is none. */
export async function readMarker(uri: string): Promise<string> {
  return Buffer.from((await readIfPresent(uri)) ?? []).toString();
}

async function isAbandoned(folder: string, processId: string): Promise<boolean> {
  return hasEnded(processId) ?? (!isS3(folder) && Date.now() - (await lastModified(folder)) > MAX_IDLE_MS);
}

/** Whether a run has a staging folder in `target`, and has died. */
export async function isStagingAbandoned(target: string, runId: string): Promise<boolean> {
  const folder = joinUri(target, STAGING + runId);
  if (runId.includes("/") || !(isS3(folder) || (await kindAt(folder)) === "folder")) return false;
  const owner = await readMarker(joinUri(folder, OWNER));
  // With neither an owner file nor a generated id, the folder may be the user's own.
  return (owner !== "" || GENERATED_RUN_ID.test(runId)) && isAbandoned(folder, owner);
}

/**
 * Removes the staging folders that dead runs left in `target`, except that of an unfinished swap, which a resumed run
 * needs. It never fails: what cannot be removed now is tried again by the next run.
 */
export async function removeAbandonedStaging(
  target: string,
  isDead = (runId: string): Promise<boolean> => isStagingAbandoned(target, runId),
): Promise<void> {
  const entries = await listEntries(target).catch(() => []);
  const removals = [...new Set(entries.flatMap(({ path }) => stagingRunOf(path) ?? []))].map(async (runId) => {
    if ((await isDead(runId)) && (await readMarker(joinUri(target, COMMITTING))) !== runId)
      await storeFor(target).removeFolder(joinUri(target, STAGING + runId));
  });
  await Promise.allSettled(removals);
}

/** A new location in the temporary folder for the columns that a job of this process spills. */
export function newSpillFolder(): string {
  return joinUri(toUri(tmpdir()), `pipefit-spill-${currentProcessId()}-${randomUUID()}`);
}

/** Removes the spill folders of dead runs, unless this process has just done so. It never fails. */
export async function removeAbandonedSpills(): Promise<void> {
  const root = toUri(tmpdir());
  if (lastSweep?.root === root && Date.now() - lastSweep.time < MIN_SWEEP_INTERVAL_MS) return;
  lastSweep = { root, time: Date.now() };
  const removals = (await readdir(root).catch(() => [])).flatMap((name) => {
    const [match, folder] = [SPILL_FOLDER.exec(name), joinUri(root, name)];
    return match ? removeSpill(folder, match[1] ?? "") : [];
  });
  await Promise.allSettled(removals);
}

async function removeSpill(folder: string, processId: string): Promise<void> {
  if ((await kindAt(folder)) === "folder" && (await isAbandoned(folder, processId)))
    await storeFor(folder).removeFolder(folder);
}
