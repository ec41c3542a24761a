/** The tasks that run on one piece of a text file: schema inference, saving its bad rows, and reading it. */

import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import type { Batch } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import type { Schema } from "../../columns/schema.js";
import { checkNotLink } from "../../stores/entries.js";
import { storeFor } from "../../stores/store.js";
import type { Partition } from "../format.js";
import { type BadRow, badRowError, encodeBadRows, findFirstBadRow } from "./bad-rows.js";
import { alignCut } from "./cuts.js";
import { classifyEncoding, type Evidence } from "./encoding.js";
import { Blocks, LineError } from "./records.js";
import { readText, type TextSource } from "./source.js";
import type { FormatTypes, Parser, TextFormat } from "./text-format.js";

/** A byte range of a stored file. */
export interface FileRange<P extends FormatTypes> {
  readonly source: TextSource<P["syntax"]>;
  readonly start: number;
  readonly end: number;
}

/**
 * What schema inference found in a piece. It is valid only once the piece is verified to start at a record boundary.
 */
export interface PieceSummary<P extends FormatTypes> {
  /** Its split points, after alignment to the start of a line. */
  readonly start: number;
  readonly end: number;
  readonly unfinished: boolean;
  readonly rows: number;
  readonly lines: number;
  /** The size of its text as uncompressed UTF-8. Checkpoints of earlier releases lack it. */
  readonly textBytes?: number;
  readonly badRows: number;
  readonly firstBadRow?: BadRow;
  /** The error that stopped the scan of the piece. */
  readonly failure?: BadRow;
  /** Another syntax to try on the whole file. */
  readonly second?: ReturnType<NonNullable<Parser<P>["reconsider"]>>;
  readonly evidence: readonly Evidence[];
  readonly tally: P["tally"];
}

/** Everything that is needed to read a partition. */
export interface Detail<P extends FormatTypes> extends FileRange<P> {
  readonly hasBadRows: boolean;
  /** The result of schema inference that decoding needs. The key is stored in checkpoints. */
  readonly verdict: P["decoding"];
}

function readBlocks<P extends FormatTypes>(
  parser: Parser<P>,
  { source, start, end }: FileRange<P>,
): Blocks<P["block"]> {
  const split = (bytes: Uint8Array, last: boolean): P["block"] => parser.split(bytes, last);
  return new Blocks(readText(source, start, end), split, end === source.file.size, source.minBatchBytes);
}

function inspectBlock<P extends FormatTypes>(parser: Parser<P>, block: P["block"], line: number): number {
  if (!isUtf8(block.bytes.subarray(0, block.used))) block.rejectStrayBytes();
  return parser.inspect(block, line);
}

/** Counts and tallies the rows between two tentative split points. */
export async function summarizePiece<P extends FormatTypes>(
  format: TextFormat<P>,
  { source, ...tentative }: FileRange<P>,
  skip: boolean,
): Promise<PieceSummary<P>> {
  const begins = (bytes: Uint8Array): boolean => format.beginsRecord?.(bytes, source.syntax) ?? true;
  const [start, end] = await Promise.all(
    [tentative.start, tentative.end].map((cut) => alignCut(source.file, cut, begins)),
  );
  const parser = format.parser(source.syntax);
  const blocks = readBlocks(parser, { source, start, end });
  const evidence = new Set<Evidence>();
  let [rows, badRows, textBytes] = [0, 0, 0];
  let firstBadRow: BadRow | undefined;
  let failure: BadRow | undefined;
  let second: PieceSummary<P>["second"];
  const scanBlock = (block: P["block"]): boolean => {
    if (source.guessed && source.encoding === "utf-8")
      evidence.add(classifyEncoding(block.bytes.subarray(0, block.used)));
    rows += inspectBlock(parser, block, blocks.line);
    badRows += block.errors.size;
    textBytes += block.used;
    if (block.errors.size === 0) return false;
    firstBadRow ??= findFirstBadRow(block, blocks.line);
    second = parser.reconsider?.(block);
    if (!skip) failure = firstBadRow;
    return !skip || second !== undefined;
  };
  try {
    for await (const stop of blocks.map(scanBlock)) if (stop) break;
  } catch (error) {
    if (!(error instanceof LineError)) throw error;
    failure = { line: blocks.line + error.line, reason: error.message, skippable: false };
  }
  // The first piece knows its line numbers, so it need not wait for the others.
  if (failure && start === 0 && !second && !evidence.has("western") && !evidence.has("foreign")) {
    throw badRowError(source, source.preamble.lines + 1, failure);
  }
  const extent = { start, end, unfinished: blocks.unfinished || end < start, lines: blocks.line, textBytes };
  return { ...extent, rows, badRows, firstBadRow, failure, second, evidence: [...evidence], tally: parser.tally() };
}

/** Writes the bad rows of a verified piece to a side file. */
export async function saveBadRows<P extends FormatTypes>(
  format: TextFormat<P>,
  range: FileRange<P>,
  { uri, firstLine }: { readonly uri: string; readonly firstLine: number },
): Promise<void> {
  const parser = format.parser(range.source.syntax);
  const blocks = readBlocks(parser, range);
  const lines = blocks.map((block) => {
    inspectBlock(parser, block, blocks.line);
    return encodeBadRows(block, range.source, firstLine + blocks.line);
  });
  try {
    await checkNotLink(posix.dirname(uri));
    await storeFor(uri).write(uri, lines);
  } catch (error) {
    if (error instanceof PipefitError) error.message += " The option badRecordsPath says where bad rows are kept.";
    throw error;
  }
}

/** Owns the columns of each batch that is decoded on request, until the next is requested. */
function* inOwnLifetimes(batches: Iterable<Batch>): Iterable<Batch> {
  const iterator = batches[Symbol.iterator]();
  const lifetime = new Lifetime();
  const decodeNext = (): IteratorResult<Batch> => lifetime.run(() => iterator.next());
  try {
    for (let next = decodeNext(); !next.done; next = decodeNext()) {
      yield next.value;
      lifetime.end();
    }
  } finally {
    lifetime.end();
  }
}

/** The good rows of a partition. */
export async function* readPartition<P extends FormatTypes>(
  format: TextFormat<P>,
  { detail, rows }: Partition<Detail<P>>,
  fields: Schema,
): AsyncIterable<Batch> {
  const parser = format.parser(detail.source.syntax);
  const blocks = readBlocks(parser, detail);
  let read = 0;
  const decoded = blocks.map((block) => {
    if (detail.hasBadRows) inspectBlock(parser, block, blocks.line);
    return parser.decode(block, fields, detail.verdict);
  });
  for await (const batches of decoded) {
    for (const batch of inOwnLifetimes(batches)) {
      read += batch.length;
      if (batch.length > 0) yield batch;
    }
  }
  if (read !== rows)
    throw new Error(`${detail.source.file.uri} had ${rows} rows during schema inference, but now has ${read}`);
}
