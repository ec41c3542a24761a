/**
 * Reads any line-based format. Schema inference first scans all of the text in parallel, so that types are inferred
 * from every value and each partition has a known row count. One pass is enough, unless a guess was wrong (a split
 * point inside quotes, the encoding or the quoting style) or bad rows must be saved. The state between passes is stored
 * in checkpoints, so its keys must not change.
 */

import { joinUri } from "../../stores/store.js";
import { withHiveColumns } from "../datasets/hive.js";
import type { Layout, Partition, Reader, SchemaInference } from "../format.js";
import { faultError, sideFolder } from "./bad-rows.js";
import { blindCuts, pieceBytes } from "./cuts.js";
import { unknownEncoding, WESTERN, westernWarnings } from "./encoding.js";
import { type Detail, type Finding, keepBadRows, readPartition, type Stretch, surveyPiece } from "./inspection.js";
import type { TextSource } from "./source.js";
import { type Parts, placeOf, type Tallied, type TextFormat } from "./text-format.js";
import { mergeShortRanges, minBatchBytes } from "./wide-tables.js";

/** The bytes between two tentative split points, and their summary once a task has scanned them. */
interface Span<P extends Parts> {
  readonly start: number;
  readonly end: number;
  readonly finding?: Finding<P>;
}

interface Progress<P extends Parts> {
  readonly source: TextSource<P["syntax"]>;
  readonly spans: readonly Span<P>[];
}

interface Looking<P extends Parts> {
  readonly options: P["options"];
  /** Where skipped rows go, in the mode `skip`. */
  readonly folder?: string;
  readonly files: readonly Progress<P>[];
}

/** With a layout, all that is left is to write the side files. */
type State<P extends Parts> = Looking<P> | { readonly layout: Layout<Detail<P>> };

interface Piece<P extends Parts> extends Stretch<P> {
  readonly skip: boolean;
  readonly keep?: { readonly uri: string; readonly firstLine: number };
}

type Next<P extends Parts> = Layout<Detail<P>> | SchemaInference<State<P>, Piece<P>>;

/** The maximum number of warnings that are reported for one table. */
const MAX_WARNINGS = 20;

/** The reader of a text format. */
export function textReader<P extends Parts>(format: TextFormat<P>): Reader {
  const reader: Reader<Detail<P>, State<P>, Piece<P>, Finding<P> | null> = {
    async plan(files, given, expected) {
      const parsed = format.parseOptions(given);
      const options = expected?.size ? { ...parsed, expected } : parsed;
      const folder = options.mode === "skip" ? sideFolder(files, options) : undefined;
      const defaultStep = pieceBytes(files.reduce((total, file) => total + file.size, 0));
      const progress = (await format.open(files, options)).map((source) => {
        const { file, gzip, encoding, syntax, preamble } = source;
        const step = options.partitionBytes ?? Math.max(defaultStep, source.minBatchBytes ?? 0);
        const sequential = gzip || encoding.startsWith("utf-16") || format.isSequential?.(syntax);
        const cuts = sequential ? [0, file.size] : blindCuts(file.size, preamble.bytes, step);
        return { source, spans: cuts.slice(1).map((end, index) => ({ start: cuts[index], end })) };
      });
      return advance(format, { options, folder, files: progress });
    },

    survey: {
      async inspect(piece) {
        if (!piece.keep) return surveyPiece(format, piece, piece.skip);
        await keepBadRows(format, piece, piece.keep);
        return null;
      },

      async settle(state, findings) {
        if ("layout" in state) return state.layout;
        let next = 0;
        const filled = (span: Span<P>): Span<P> => ({
          ...span,
          finding: span.finding ?? findings[next++] ?? undefined,
        });
        const files = state.files.map(({ source, spans }) => review({ source, spans: spans.map(filled) }));
        return advance(format, { ...state, files });
      },
    },

    read: (partition, fields) => readPartition(format, partition, fields),
  };
  return withHiveColumns(reader);
}

/** Validates the summaries of a file's pieces in order, and discards those that depend on a wrong guess. */
function review<P extends Parts>({ source, spans }: Progress<P>): Progress<P> {
  const again = (changes: Partial<TextSource<P["syntax"]>>): Progress<P> => ({
    source: { ...source, ...changes },
    spans: spans.map(({ start, end }) => ({ start, end })),
  });
  const evidence = new Set(spans.flatMap((span) => span.finding?.evidence ?? []));
  if (!evidence.has("unicode") && !evidence.has("damaged")) {
    if (evidence.has("western")) return again({ encoding: WESTERN });
    if (evidence.has("foreign")) throw unknownEncoding(source.file.uri);
  }
  const reviewed: Span<P>[] = [];
  let line = source.preamble.lines + 1;
  let proved = true;
  for (let index = 0; index < spans.length; index++) {
    const { start, finding } = spans[index] as Required<Span<P>>;
    if (proved && finding.second) {
      const { syntax, warning } = finding.second;
      const place = placeOf(source, line + (finding.firstBadRow?.line ?? 0));
      return again({ syntax, warnings: [...source.warnings, ...(warning ? [`${place}: ${warning}`] : [])] });
    }
    if (proved && finding.failure) throw faultError(source, line, finding.failure);
    line += finding.lines;
    // A split point inside a record is dropped, and the pieces on both sides of it are merged.
    proved &&= !finding.unfinished;
    reviewed.push(finding.unfinished ? { start, end: spans[++index].end } : spans[index]);
  }
  return { source, spans: reviewed };
}

function surveyOf<P extends Parts>(state: State<P>, pieces: readonly Piece<P>[]): Next<P> {
  return { state, pieces, bytes: pieces.reduce((total, { start, end }) => total + end - start, 0) };
}

/** Requests a pass over the pieces that have no summary. Once all have one, returns the table's layout. */
function advance<P extends Parts>(format: TextFormat<P>, state: Looking<P>): Next<P> {
  const { options, folder, files } = state;
  const skip = folder !== undefined;
  const open = files.flatMap(({ source, spans }) =>
    spans.filter((span) => !span.finding).map(({ start, end }) => ({ source, start, end, skip })),
  );
  if (open.length > 0) return surveyOf(state, open);

  const piecesByFile = files.map(provedPieces);
  const pieces = piecesByFile.flat();
  const { schema, verdict, warnings, spellings } = format.conclude(pieces, options);
  const partitions = piecesByFile
    .flatMap((filePieces) => resizeForWidth(filePieces, schema.length, options.partitionBytes === undefined))
    .filter(({ rows }) => rows > 0)
    .map(({ source, start, end, firstRow, rows, badRows }): Partition<Detail<P>> => {
      const detail = { source, start, end, hasBadRows: badRows > 0, verdict };
      return { file: source.file, firstRow, rows, bytes: end - start, detail };
    });
  const sources = files.map(({ source }) => source);
  const western = sources.flatMap(({ guessed, encoding, file }) => (guessed && encoding === WESTERN ? file.uri : []));
  const notes = fewOf([...westernWarnings(western), ...warnings, ...sources.flatMap((source) => source.warnings)]);
  const spoilt = pieces.filter(({ badRows }) => badRows > 0);
  if (folder === undefined || spoilt.length === 0) return { schema, partitions, spellings, warnings: notes };

  const count = spoilt.reduce((total, { badRows }) => total + badRows, 0);
  const { source, firstLine, firstBadRow } = spoilt[0];
  const skipped =
    `skipped ${count} bad ${count === 1 ? "row" : "rows"}, kept with the reasons in ${folder}. ` +
    `The first is at ${placeOf(source, firstLine + (firstBadRow?.line ?? 0))}: ${firstBadRow?.reason}`;
  const keeps = spoilt.map(({ source, start, end, firstLine }, index) => {
    const uri = joinUri(folder, `part-${String(index).padStart(6, "0")}.jsonl`);
    return { source, start, end, skip, keep: { uri, firstLine } };
  });
  return surveyOf({ layout: { schema, partitions, spellings, warnings: [skipped, ...notes] } }, keeps);
}

type LocatedPiece<P extends Parts> = Finding<P> & Tallied<P> & { readonly firstRow: number };

/** Sets the batch size of one file from its measured rows. With `merge`, pieces that are shorter than a batch are merged. */
function resizeForWidth<P extends Parts>(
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

function provedPieces<P extends Parts>({ source, spans }: Progress<P>): LocatedPiece<P>[] {
  let [line, row] = [source.preamble.lines + 1, 0];
  return spans.map((span) => {
    const finding = span.finding as Finding<P>;
    line += finding.lines;
    row += finding.rows;
    return { ...finding, source, firstLine: line - finding.lines, firstRow: row - finding.rows };
  });
}

function fewOf(warnings: readonly string[]): readonly string[] {
  const more = warnings.length - MAX_WARNINGS;
  return more > 1
    ? [...warnings.slice(0, MAX_WARNINGS), `${more} more warnings about this table are left out.`]
    : warnings;
}
