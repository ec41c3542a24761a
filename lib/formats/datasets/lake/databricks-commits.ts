/**
 * Databricks writes plain folders in transactions. A file's name holds its transaction's ID, and `_started_ID` and
 * `_committed_ID` beside it say whether that finished and which files it replaced. Stale files stay until a VACUUM.
 */
import { posix } from "node:path";
import { PipefitError } from "../../../columns/errors.js";
import { mapConcurrently } from "../../../stores/concurrently.js";
import { joinUri, readRange, type StoredFile } from "../../../stores/store.js";
import type { InputFile } from "../listing.js";

const READS_AT_ONCE = 16;

async function readRemoved(marker: StoredFile): Promise<string[]> {
  let removed: unknown;
  try {
    removed = JSON.parse(Buffer.from(await readRange(marker, 0, marker.size)).toString())?.removed ?? [];
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (Array.isArray(removed)) return removed.map((name) => joinUri(posix.dirname(marker.uri), String(name)));
  throw new PipefitError(`${marker.uri} is not a complete Databricks commit marker. Copy the folder again.`);
}

/** The data files that a Databricks transaction has replaced, or has not committed. `listed` includes the markers. */
export async function findStaleFiles(
  data: readonly InputFile[],
  listed: readonly StoredFile[],
): Promise<Set<InputFile>> {
  const markers = listed.filter(({ uri }) => /\/_(started|committed)_\d+$/.test(uri));
  const present = new Set(markers.map(({ uri }) => uri));
  const commits = markers.filter(({ uri, size }) => size > 0 && /_committed_\d+$/.test(uri));
  const removed = new Set((await mapConcurrently(commits, READS_AT_ONCE, readRemoved)).flat());
  const isUncommitted = (uri: string): boolean => {
    const id = /-tid-(\d+)-[^/]*$/.exec(uri)?.[1];
    const has = (state: string): boolean => present.has(joinUri(posix.dirname(uri), `_${state}_${id}`));
    return id !== undefined && has("started") && !has("committed");
  };
  return new Set(data.filter(({ uri }) => removed.has(uri) || isUncommitted(uri)));
}
