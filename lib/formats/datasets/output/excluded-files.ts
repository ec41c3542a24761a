/**
 * Files that an overwrite kept because they belong to no table or model. They are listed in the folder, so that reading
 * it gives the new output alone.
 */
import { PipefitError } from "../../../columns/errors.js";
import { parentsOf } from "../../../stores/entries.js";
import { joinUri, readIfPresent, type StoredFile, storeFor } from "../../../stores/store.js";

/** The name of the list: a JSON array of paths below its folder. */
export const EXCLUDED = "_pipefit_excluded.json";

/** The paths that a folder's list holds. There are none if it has no list. */
export async function readExcluded(folder: string): Promise<string[]> {
  const uri = joinUri(folder, EXCLUDED);
  const bytes = await readIfPresent(uri);
  const paths = bytes ? parseJson(bytes) : [];
  if (Array.isArray(paths) && paths.every((path) => typeof path === "string")) return paths;
  throw new PipefitError(`${uri} is damaged: it must be a JSON array of paths. Correct it or delete it.`);
}

function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

/** Replaces a folder's list. */
export function writeExcluded(folder: string, paths: readonly string[]): Promise<void> {
  return storeFor(folder).write(joinUri(folder, EXCLUDED), Buffer.from(`${JSON.stringify(paths, null, 2)}\n`));
}

/** The URIs of the listed files that a list among them excludes, directly or through a link to their folder. */
export async function findExcluded(listed: readonly StoredFile[]): Promise<Set<string>> {
  const excluded = new Set<string>();
  for (const { uri } of listed.filter((file) => file.uri.endsWith(`/${EXCLUDED}`))) {
    const folder = uri.slice(0, -EXCLUDED.length - 1);
    for (const path of await readExcluded(folder)) excluded.add(joinUri(folder, path));
  }
  if (excluded.size === 0) return excluded;
  const uris = listed.map(({ uri }) => uri);
  return new Set(uris.filter((uri) => [uri, ...parentsOf(uri)].some((each) => excluded.has(each))));
}
