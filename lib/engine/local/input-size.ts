/** Guessing whether input is worth a second thread, before it is listed. This imports none of the library. */
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

/** Smaller input is rarely worth a thread. After a wrong guess, the job starts its own a little later. */
const MIN_BYTES = 1_000_000;
/** A folder with more entries than this counts as large. */
const MAX_ENTRIES = 64;

/** Undefined for a glob or an S3 URI, whose size is unknown. */
export function isLargeInput(location: string): boolean | undefined {
  const paths = [location];
  let bytes = 0;
  try {
    for (const path of paths) {
      const stats = statSync(path);
      if (stats.isDirectory()) paths.push(...readdirSync(path).map((name) => join(path, name)));
      else bytes += stats.size;
      if (bytes >= MIN_BYTES || paths.length > MAX_ENTRIES) return true;
    }
    return false;
  } catch {
    return undefined;
  }
}
