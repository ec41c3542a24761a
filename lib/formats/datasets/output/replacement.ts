/** Plans which entries of a folder are removed and which are kept when a new table or model replaces the one in it. */
import { PipefitError } from "../../../columns/errors.js";
import { type Entry, parentsOf } from "../../../stores/entries.js";
import { joinUri } from "../../../stores/store.js";
import { EXCLUDED, readExcluded } from "./excluded-files.js";
import { COMMITTING, outputFilesAmong } from "./output-files.js";

/** Paths below the folder. An old file that a new one will be moved onto is in neither list. */
export interface Replacement {
  readonly removed: readonly string[];
  readonly kept: readonly string[];
}

const MAX_NAMED = 5;

/** A file system may treat names that differ in case or Unicode normalization as equal. */
function fold(path: string): string {
  return path.normalize().toLowerCase();
}

/** Classifies the `present` entries of a folder, given the `names` of the new files. Refuses a kept file that is in their way. */
export async function planReplacement(
  folder: string,
  present: readonly Entry[],
  names: readonly string[],
): Promise<Replacement> {
  const paths = present.map(({ path }) => path);
  const hasList = paths.includes(EXCLUDED);
  const keptBefore = new Set(hasList ? await readExcluded(folder) : []);
  const output = outputFilesAmong(paths);
  const [exact, files, folders] = [
    new Set(names),
    new Set(names.map(fold)),
    new Set(names.flatMap(parentsOf).map(fold)),
  ];
  const [removed, kept]: string[][] = [[], []];
  for (const { path, kind } of present) {
    if (path === COMMITTING || path === EXCLUDED) continue;
    const isInTheWay = folders.has(fold(path)) || [path, ...parentsOf(path)].some((each) => files.has(fold(each)));
    // Removing a link does not affect its target.
    if ((output.has(path) && !keptBefore.has(path)) || (kind === "link" && isInTheWay)) {
      if (!exact.has(path)) removed.push(path);
    } else if (isInTheWay) {
      throw new PipefitError(
        `${joinUri(folder, path)} is in the way of the new output, and is not part of the old one. Move it, or write to another folder.`,
      );
    } else kept.push(path);
  }
  return { removed: hasList && kept.length === 0 ? [...removed, EXCLUDED] : removed, kept };
}

/** The warning about the entries that were kept, if there are any. */
export function describeKept(folder: string, kept: readonly string[]): string[] {
  if (kept.length === 0) return [];
  const more = kept.length > MAX_NAMED ? ` and ${kept.length - MAX_NAMED} more` : "";
  const files = kept.length === 1 ? "1 file that is" : `${kept.length} files that are`;
  return [
    `kept ${files} not part of a table or model in ${folder}: ${kept.slice(0, MAX_NAMED).join(", ")}${more}. ` +
      `pipefit skips what ${EXCLUDED} lists when it reads the folder, but other tools may read it as data.`,
  ];
}
