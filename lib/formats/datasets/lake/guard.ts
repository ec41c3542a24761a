/**
 * Checks for locations in a table that has a transaction log: a folder is refused, and selected files get a warning.
 */
import { posix } from "node:path";
import { PipefitError } from "../../../columns/errors.js";
import { joinUri, relativeUri, type StoredFile } from "../../../stores/store.js";
import type { Listing } from "../listing.js";
import { isHidden } from "../side-files.js";
import { findTablesAbove, findTablesAmong, type LoggedTable, resolveLinks } from "./discovery.js";

const STALE = "may hold deleted, replaced or uncommitted rows";

function isWithin(folder: string, uri: string): boolean {
  return uri.startsWith(joinUri(folder, ""));
}

function visibleFiles({ kind, matched }: Listing): readonly StoredFile[] {
  return kind === "file" ? matched : matched.filter(({ path }) => !isHidden(path));
}

/** Whether a table's root is the listed folder or a visible one below it. */
function isListed({ folder }: Listing, { root }: LoggedTable): boolean {
  return root === folder || (isWithin(folder, root) && !isHidden(relativeUri(folder, root)));
}

/** Whether any of some files is a table's data. */
function isReached(files: readonly StoredFile[], { format, root }: LoggedTable): boolean {
  return files.some(({ uri }) => isWithin(root, uri) && format.dataFile.test(posix.basename(uri)));
}

/** Whether a glob matches a table's log as well as its data, as one that matches the table's own folder does. */
function matchesLog({ matched }: Listing, { format, root }: LoggedTable): boolean {
  return format.logFolders.some((name) => matched.some(({ uri }) => isWithin(joinUri(root, name), uri)));
}

/** Refuses a whole table. This is the only place that does so, and a reader of its log would take over here. */
function refuse({ uri }: Listing, { format, root }: LoggedTable): never {
  const what =
    uri === root ? `is ${format.name}` : `${isWithin(uri, root) ? "holds" : "reads from"} ${format.name} at ${root}`;
  throw new PipefitError(`${uri} ${what}, which pipefit does not read: its files ${STALE}. ${format.remedy}`);
}

/** Refuses a folder that is, holds or lies in such a table. Returns the warnings for a glob or file that reaches into one. */
export async function checkTableFormats(listing: Listing): Promise<string[]> {
  const { uri, kind, folder, listed } = listing;
  const among = findTablesAmong(listed);
  const data = visibleFiles(listing);
  const reached = among.filter((table) => isReached(data, table));
  const whole =
    kind === "folder"
      ? among.find((table) => isListed(listing, table) || reached.includes(table))
      : reached.find((table) => matchesLog(listing, table));
  if (whole) refuse(listing, whole);

  const real = await resolveLinks(kind === "file" ? uri : folder);
  const above =
    reached.length > 0 ? [] : await findTablesAbove(real, kind === "file" ? posix.dirname(real) : real, data);
  const [table] = [...reached, ...above];
  if (!table) return [];
  if (kind === "folder") refuse(listing, table);
  const { format, root } = table;
  return [`${uri} reads files of ${format.name} at ${root} without its log, so they ${STALE}. ${format.remedy}`];
}
