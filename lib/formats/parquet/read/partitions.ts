/** Splitting a file into tasks: one per row group, unless it is tiny or huge. */
import { BATCH_ROWS, LONG_BATCH_ROWS } from "../../../columns/rows.js";
import type { Bounds } from "../../format.js";
import { MAX_PAGE_BYTES } from "../limits.js";
import { unite } from "./bounds.js";
import type { RowGroup } from "./footer.js";
import type { Span } from "./row-groups.js";

/** Neighbouring row groups are joined while they stay below both sizes: skipping one would save next to nothing. */
const TINY_BYTES = 2 ** 20;
const TINY_DECODED_BYTES = 8 * 2 ** 20;

/** A row group is cut into pieces that decode to no more than this. */
const PIECE_BYTES = 128 * 2 ** 20;
/** A table with few row groups is cut into about this many pieces, to keep every core busy, but none of less than these bytes. */
const MIN_TABLE_PIECES = 8;
const MIN_PIECE_BYTES = 8 * 2 ** 20;
/** Each piece must skip the pages of the pieces before it, which would dominate the cost if there were many. */
const MAX_PIECES = 16;

/** A batch has fewer rows than usual if all the file's columns would take more than these bytes. */
const BATCH_BYTES = 32 * 2 ** 20;

/** Up to this many ordinary batches are decoded at a time, as far as they fit in these bytes. */
const MAX_DECODED_BATCHES = 8;
const DECODED_BYTES = 48 * 2 ** 20;

/** The rows of a file that one task reads. */
export interface Piece {
  readonly rows: number;
  readonly bytes: number;
  readonly decodedBytes: number;
  readonly spans: Span[];
  readonly bounds: ReadonlyMap<string, Bounds>;
}

/** The pieces of a file, in the order of its rows. All the table's files together decode to `tableBytes`. */
export function piecesOf(groups: readonly RowGroup[], tableBytes: number): Piece[] {
  const pieces: Piece[] = [];
  for (const piece of groups.flatMap((group) => cut(group, tableBytes))) {
    const last = pieces.at(-1);
    const tiny =
      last && last.bytes + piece.bytes <= TINY_BYTES && last.decodedBytes + piece.decodedBytes <= TINY_DECODED_BYTES;
    if (tiny) pieces[pieces.length - 1] = join(last, piece);
    else pieces.push(piece);
  }
  return pieces;
}

function cut({ rows, bytes, decodedBytes, chunks, bounds }: RowGroup, tableBytes: number): Piece[] {
  const maxRows = Math.floor((BATCH_BYTES * rows) / decodedBytes);
  const shortRows = Math.max(1, Math.min(BATCH_ROWS, maxRows));
  // The rows of a huge group may differ so much in size that several batches together would exceed a limit.
  const isHuge = decodedBytes > MAX_PAGE_BYTES;
  const batchRows = maxRows >= LONG_BATCH_ROWS && !isHuge ? LONG_BATCH_ROWS : shortRows;
  const fitting = Math.min(MAX_DECODED_BATCHES * shortRows, (DECODED_BYTES * rows) / decodedBytes);
  const decodedRows = batchRows * (isHuge ? 1 : Math.max(1, Math.floor(fitting / batchRows)));
  const forCores = Math.round(decodedBytes / Math.max(MIN_PIECE_BYTES, tableBytes / MIN_TABLE_PIECES));
  const wanted = Math.min(MAX_PIECES, Math.max(1, forCores, Math.ceil(decodedBytes / PIECE_BYTES)));
  const size = Math.ceil(rows / wanted / shortRows) * shortRows;
  return Array.from({ length: Math.ceil(rows / size) }, (_, index) => {
    const skipped = index * size;
    const own = Math.min(size, rows - skipped);
    // Which piece has the nulls is only known where none or all of the rows are null.
    const share = ({ nulls, ...range }: Bounds): Bounds =>
      own === rows || nulls === 0 ? { ...range, nulls } : { ...range, nulls: nulls === rows ? own : undefined };
    return {
      rows: own,
      bytes: Math.round((bytes * own) / rows),
      decodedBytes: (decodedBytes * own) / rows,
      spans: [{ chunks, skipped, rows: own, remaining: rows - skipped - own, batchRows, decodedRows }],
      bounds: new Map([...bounds].map(([name, each]) => [name, share(each)])),
    };
  });
}

function join(a: Piece, b: Piece): Piece {
  a.spans.push(...b.spans);
  return {
    rows: a.rows + b.rows,
    bytes: a.bytes + b.bytes,
    decodedBytes: a.decodedBytes + b.decodedBytes,
    spans: a.spans,
    bounds: new Map([...a.bounds].map(([name, bounds]) => [name, unite(bounds, b.bounds.get(name) ?? {})])),
  };
}
