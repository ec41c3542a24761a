/** Rows that cannot be read: the error for one, and the side files that keep those which are skipped. */
import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { PipefitError } from "../../columns/errors.js";
import { isS3, joinUri, relativeUri, toUri } from "../../stores/store.js";
import { fingerprint } from "../codec.js";
import type { InputFile } from "../datasets/listing.js";
import type { TextOptions } from "./options.js";
import type { Records } from "./records.js";
import type { TextSource } from "./source.js";
import { formatLocation } from "./text-format.js";

/** A bad row. `line` is its offset in lines from the start of its piece. */
export interface BadRow {
  readonly line: number;
  readonly reason: string;
  /** Whether the mode `skip` can skip it. */
  readonly skippable: boolean;
}

/** The first bad row of a block that has some. */
export function findFirstBadRow(block: Records, linesBefore: number): BadRow {
  const record = [...block.errors.keys()].reduce((a, b) => Math.min(a, b));
  return { line: linesBefore + block.lines[record], reason: String(block.errors.get(record)), skippable: true };
}

/** The error for a bad row in a piece that starts at `firstLine`. */
export function badRowError(source: TextSource, firstLine: number, { line, reason, skippable }: BadRow): PipefitError {
  const remedy = skippable ? " To leave bad rows out, set the option mode to skip." : "";
  return new PipefitError(`${formatLocation(source, firstLine + line)}: ${reason}${remedy}`);
}

/** The folder for the skipped rows of a table. The same files and options give the same one. */
export function badRowsFolder(files: readonly InputFile[], options: TextOptions): string {
  const { uri, path } = files[0];
  const input = path === "" ? posix.dirname(uri) : uri.slice(0, -path.length - 1);
  const fallback = isS3(uri) ? joinUri(input, "_bad_rows") : ".pipefit/bad-rows";
  const root = toUri(options.badRecordsPath ?? fallback);
  const folder = joinUri(root, fingerprint([files, options]).slice(0, 12));
  if (path !== "" && folder.startsWith(joinUri(input, "")) && !/(^|\/)[._]/.test(relativeUri(input, folder))) {
    throw new PipefitError(
      `badRecordsPath is inside ${input}, where the bad rows would be read as data. ` +
        'Choose a folder outside it, or one whose name begins with "_".',
    );
  }
  return folder;
}

/** The bad rows of a block as JSON Lines. Bytes that are not UTF-8 are also kept in base64. */
export function encodeBadRows(block: Records, source: TextSource, firstLine: number): Uint8Array {
  const errors = [...block.errors].sort(([a], [b]) => a - b);
  const lines = errors.map(([record, reason]) => {
    const bytes = block.bytes.subarray(block.starts[record], block.ends[record]);
    const base64 = isUtf8(bytes) ? undefined : bytes.toString("base64");
    const line = firstLine + block.lines[record];
    return `${JSON.stringify({ file: source.file.uri, line, reason, row: bytes.toString(), base64 })}\n`;
  });
  return Buffer.from(lines.join(""));
}
