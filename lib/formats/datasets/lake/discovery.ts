/** Finds the tables of a table format that a location holds, or lies inside. */

import { posix } from "node:path";
import { PipefitError } from "../../../columns/errors.js";
import { UnavailableError } from "../../../stores/aws-errors.js";
import { realpath } from "../../../stores/disk-calls.js";
import { isS3, joinUri, relativeUri, type StoredFile, storeFor, toUri } from "../../../stores/store.js";
import { TABLE_FORMATS, type TableFormat } from "./formats.js";

/** A table that has a transaction log. */
export interface LoggedTable {
  readonly format: TableFormat;
  readonly root: string;
}

/** The tables that some files belong to, judging by their paths, in the order of the formats. */
export function findTablesAmong(files: readonly Pick<StoredFile, "uri">[]): LoggedTable[] {
  return TABLE_FORMATS.flatMap((format) => {
    const roots = new Set<string>();
    for (const { uri } of files) {
      const at = uri.search(format.marker);
      if (at >= 0) roots.add(uri.slice(0, at));
    }
    return [...roots].map((root) => ({ format, root }));
  });
}

function foldersAbove(folder: string): string[] {
  const parent = folder.slice(0, folder.lastIndexOf("/"));
  return parent === "s3:/" || !folder.includes("/") ? [] : [parent, ...foldersAbove(parent)];
}

/** Lists a folder outside the input. Denied access gives an empty list, but a transient error is still thrown. */
async function peek(folder: string): Promise<StoredFile[]> {
  try {
    return await storeFor(folder).list(folder, { peek: true });
  } catch (error) {
    if (error instanceof PipefitError && !(error instanceof UnavailableError)) return [];
    throw error;
  }
}

/** Resolves the real path of a local file or folder, since a link may point into a table. */
export async function resolveLinks(uri: string): Promise<string> {
  return isS3(uri) ? uri : realpath(uri).then(toUri, () => uri);
}

/**
 * The tables whose root is above a location and whose data may lie there. `files` are data files at the location, and
 * `folder` is the location itself or, for one file, its folder. Only the logs that could govern those files are looked for.
 */
export async function findTablesAbove(
  location: string,
  folder: string,
  files: readonly Pick<StoredFile, "uri">[],
): Promise<LoggedTable[]> {
  const candidates = TABLE_FORMATS.filter(
    ({ logFolders, dataFile }) => logFolders.length > 0 && files.some(({ uri }) => dataFile.test(posix.basename(uri))),
  ).flatMap((format) =>
    foldersAbove(location)
      .filter((root) => format.dataFolder.test(relativeUri(root, joinUri(folder, ""))))
      .map((root) => ({ format, root })),
  );
  const logs = await Promise.all(candidates.map(({ format, root }) => peek(joinUri(root, format.logFolders[0]))));
  return candidates.filter(({ format }, at) => logs[at].some(({ uri }) => format.marker.test(uri)));
}
