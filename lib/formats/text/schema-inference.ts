/**
 * Reads any line-based format. Schema inference first scans all of the text in parallel, so that types are inferred
 * from every value and each partition has a known row count. One pass is enough, unless a guess was wrong (a split
 * point inside quotes, the encoding or the quoting style) or bad rows must be saved. The state between passes is stored
 * in checkpoints, so its keys must not change.
 */

import { joinUri } from "../../stores/store.js";
import { withHiveColumns } from "../datasets/hive.js";
import type { Layout, Partition, Reader, SchemaInference } from "../format.js";
import { badRowError, badRowsFolder } from "./bad-rows.js";
import { pieceBytes, tentativeCuts } from "./cuts.js";
import { unknownEncoding, WESTERN, westernWarnings } from "./encoding.js";
import {
  type Detail,
  type FileRange,
  type PieceSummary,
  readPartition,
  saveBadRows,
  summarizePiece,
} from "./inspection.js";
import type { TextSource } from "./source.js";
import { type FormatTypes, formatLocation, type PieceTally, type TextFormat } from "./text-format.js";
import { mergeShortRanges, minBatchBytes } from "./wide-tables.js";

/** The bytes between two tentative split points, and their summary once a task has scanned them. */
interface Span<P extends FormatTypes> {
  readonly start: number;
  readonly end: number;
  readonly finding?: PieceSummary<P>;
}

interface FileProgress<P extends FormatTypes> {
  readonly source: TextSource<P["syntax"]>;
  readonly spans: readonly Span<P>[];
}

interface ScanState<P extends FormatTypes> {
  readonly options: P["options"];
  /** Where skipped rows go, in the mode `skip`. */
  readonly folder?: string;
  readonly files: readonly FileProgress<P>[];
}

/** With a layout, all that is left is to write the side files. */
type State<P extends FormatTypes> = ScanState<P> | { readonly layout: Layout<Detail<P>> };

interface Piece<P extends FormatTypes> extends FileRange<P> {
  readonly skip: boolean;
  readonly keep?: { readonly uri: string; readonly firstLine: number };
}

type Next<P extends FormatTypes> = Layout<Detail<P>> | SchemaInference<State<P>, Piece<P>>;

/** The maximum number of warnings that are reported for one table. */
const MAX_WARNINGS = 20;

/** The reader of a text format. */
export function textReader<P extends FormatTypes>(format: TextFormat<P>): Reader {
  const reader: Reader<Detail<P>, State<P>, Piece<P>, PieceSummary<P> | null> = {
    async plan(files, given, expected) {
      const parsed = format.parseOptions(given);
      const options = expected?.size ? { ...parsed, expected } : parsed;
      const folder = options.mode === "skip" ? badRowsFolder(files, options) : undefined;
      const defaultStep = pieceBytes(files.reduce((total, file) => total + file.size, 0));
      const progress = (await format.open(files, options)).map((source) => {
        const { file, gzip, encoding, syntax, preamble } = source;
        const step = options.partitionBytes ?? Math.max(defaultStep, source.minBatchBytes ?? 0);
        const sequential = gzip || encoding.startsWith("utf-16") || format.isSequential?.(syntax);
        const cuts = sequential ? [0, file.size] : tentativeCuts(file.size, preamble.bytes, step);
        return { source, spans: cuts.slice(1).map((end, index) => ({ start: cuts[index], end })) };
      });
      return advance(format, { options, folder, files: progress });
    },

    survey: {
      async inspect(piece) {
        if (!piece.keep) return summarizePiece(format, piece, piece.skip);
        await saveBadRows(format, piece, piece.keep);
        return null;
      },

      async settle(state, summaries) {
        if ("layout" in state) return state.layout;
        let next = 0;
        const filled = (span: Span<P>): Span<P> => ({
          ...span,
          finding: span.finding ?? summaries[next++] ?? undefined,
        });
        const files = state.files.map(({ source, spans }) => validatePieces({ source, spans: spans.map(filled) }));
        return advance(format, { ...state, files });
      },
    },

    read: (partition, fields) => readPartition(format, partition, fields),
  };
  return withHiveColumns(reader);
}

/** Validates the summaries of a file's pieces in order, and discards those that depend on a wrong guess. */
function validatePieces<P extends FormatTypes>({ source, spans }: FileProgress<P>): FileProgress<P> {
  const again = (changes: Partial<TextSource<P["syntax"]>>): FileProgress<P> => ({
    source: { ...source, ...changes },
    spans: spans.map(({ start, end }) => ({ start, end })),
  });
  const evidence = new Set(spans.flatMap((span) => span.finding?.evidence ?? []));
  if (!evidence.has("unicode") && !evidence.has("damaged")) {
    if (evidence.has("western")) return again({ encoding: WESTERN });
    if (evidence.has("foreign")) throw unknownEncoding(source.file.uri);
  }
  const validated: Span<P>[] = [];
  let line = source.preamble.lines + 1;
  let verified = true;
  for (let index = 0; index < spans.length; index++) {
    const { start, finding: summary } = spans[index] as Required<Span<P>>;
    if (verified && summary.second) {
      const { syntax, warning } = summary.second;
      const place = formatLocation(source, line + (summary.firstBadRow?.line ?? 0));
      return again({ syntax, warnings: [...source.warnings, ...(warning ? [`${place}: ${warning}`] : [])] });
    }
    if (verified && summary.failure) throw badRowError(source, line, summary.failure);
    line += summary.lines;
    // A split point inside a record is dropped, and the pieces on both sides of it are merged.
    verified &&= !summary.unfinished;
    validated.push(summary.unfinished ? { start, end: spans[++index].end } : spans[index]);
  }
  return { source, spans: validated };
}

function requestPass<P extends FormatTypes>(state: State<P>, pieces: readonly Piece<P>[]): Next<P> {
  return { state, pieces, bytes: pieces.reduce((total, { start, end }) => total + end - start, 0) };
}

/** Requests a pass over the pieces that have no summary. Once all have one, returns the table's layout. */
function advance<P extends FormatTypes>(format: TextFormat<P>, state: ScanState<P>): Next<P> {
  const { options, folder, files } = state;
  const skip = folder !== undefined;
  const open = files.flatMap(({ source, spans }) =>
    spans.filter((span) => !span.finding).map(({ start, end }) => ({ source, start, end, skip })),
  );
  if (open.length > 0) return requestPass(state, open);

  const piecesByFile = files.map(locatePieces);
  const pieces = piecesByFile.flat();
  const { schema, decoding, warnings, spellings } = format.inferSchema(pieces, options);
  const partitions = piecesByFile
    .flatMap((filePieces) => resizeForWidth(filePieces, schema.length, options.partitionBytes === undefined))
    .filter(({ rows }) => rows > 0)
    .map(({ source, start, end, firstRow, rows, badRows }): Partition<Detail<P>> => {
      const detail = { source, start, end, hasBadRows: badRows > 0, verdict: decoding };
      return { file: source.file, firstRow, rows, bytes: end - start, detail };
    });
  const sources = files.map(({ source }) => source);
  const western = sources.flatMap(({ guessed, encoding, file }) => (guessed && encoding === WESTERN ? file.uri : []));
  const notes = limitWarnings([
    ...westernWarnings(western),
    ...warnings,
    ...sources.flatMap((source) => source.warnings),
  ]);
  const withBadRows = pieces.filter(({ badRows }) => badRows > 0);
  if (folder === undefined || withBadRows.length === 0) return { schema, partitions, spellings, warnings: notes };

  const count = withBadRows.reduce((total, { badRows }) => total + badRows, 0);
  const { source, firstLine, firstBadRow } = withBadRows[0];
  const skipped =
    `skipped ${count} bad ${count === 1 ? "row" : "rows"}, kept with the reasons in ${folder}. ` +
    `The first is at ${formatLocation(source, firstLine + (firstBadRow?.line ?? 0))}: ${firstBadRow?.reason}`;
  const keeps = withBadRows.map(({ source, start, end, firstLine }, index) => {
    const uri = joinUri(folder, `part-${String(index).padStart(6, "0")}.jsonl`);
    return { source, start, end, skip, keep: { uri, firstLine } };
  });
  return requestPass({ layout: { schema, partitions, spellings, warnings: [skipped, ...notes] } }, keeps);
}

type LocatedPiece<P extends FormatTypes> = PieceSummary<P> & PieceTally<P> & { readonly firstRow: number };

/** Sets the batch size of one file from its measured rows. With `merge`, pieces that are shorter than a batch are merged. */
function resizeForWidth<P extends FormatTypes>(
  pieces: readonly LocatedPiece<P>[],
  columns: number,
  merge: boolean,
): readonly LocatedPiece<P>[] {
  const records = pieces.reduce((total, { rows, badRows }) => total + rows + badRows, 0);
  const bytes = pieces.reduce((total, { textBytes = 0 }) => total + textBytes, 0);
  const minBytes = minBatchBytes(columns, bytes / Math.max(1, records));
  if (minBytes === 0 && !pieces[0].source.minBatchBytes) return pieces;
  const source = { ...pieces[0].source, minBatchBytes: minBytes };
  return (merge ? mergeShortRanges(pieces, minBytes) : pieces).map((piece) => ({ ...piece, source }));
}

function locatePieces<P extends FormatTypes>({ source, spans }: FileProgress<P>): LocatedPiece<P>[] {
  let [line, row] = [source.preamble.lines + 1, 0];
  return spans.map((span) => {
    const summary = span.finding as PieceSummary<P>;
    line += summary.lines;
    row += summary.rows;
    return { ...summary, source, firstLine: line - summary.lines, firstRow: row - summary.rows };
  });
}

function limitWarnings(warnings: readonly string[]): readonly string[] {
  const more = warnings.length - MAX_WARNINGS;
  return more > 1
    ? [...warnings.slice(0, MAX_WARNINGS), `${more} more warnings about this table are left out.`]
    : warnings;
}
