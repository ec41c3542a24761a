/** Merges the tallies of the pieces of a CSV table. */
import { quote } from "../../columns/errors.js";
import { formatLocation, type PieceTally } from "../text/text-format.js";
import { hasAll } from "../text/values/traits.js";
import type { Csv } from "./parser.js";
import type { Example, Tally } from "./tally.js";

/** A value, and its file and line. */
interface LocatedValue {
  readonly place: string;
  readonly text: string;
}

/** The tally of one column over the whole table. */
export interface MergedColumn {
  readonly name: string;
  traits: number;
  typed: number;
  words: number;
  firstWord?: LocatedValue;
  /** The first value that could be parsed as a number, date or boolean, and each later one that added to `traits`. */
  readonly examples: (LocatedValue & { readonly traits: number })[];
  firstSize?: number;
}

/**
 * Matches the files' columns by name, ignoring case. A column with neither a name nor a value comes from a stray
 * separator.
 */
export function mergeColumns(pieces: readonly PieceTally<Csv>[]): MergedColumn[] {
  const columns = new Map<string, MergedColumn>();
  const real = new Set<MergedColumn>();
  for (const { source, firstLine, tally } of pieces) {
    const locate = (example?: Example): LocatedValue | undefined =>
      example && { place: formatLocation(source, firstLine + example.line), text: example.text };
    const unnamed = new Set(source.syntax.unnamed);
    for (const [index, name] of source.syntax.names.entries()) {
      const column = columns.get(name.toLowerCase()) ?? { name, traits: 0, typed: 0, words: 0, examples: [] };
      const { traits, typed, words, firstWord, examples, firstSize } = tally.columns[index];
      columns.set(name.toLowerCase(), column);
      for (const example of examples) {
        if (column.examples.length > 0 && hasAll(column.traits, example.traits)) continue;
        column.examples.push({ ...example, place: formatLocation(source, firstLine + example.line) });
      }
      column.traits |= traits;
      column.typed += typed;
      column.words += words;
      column.firstWord ??= locate(firstWord);
      column.firstSize ??= firstSize;
      if (typed + words > 0 || !unnamed.has(index)) real.add(column);
    }
  }
  return [...columns.values()].filter((column) => real.has(column));
}

function firstPlace(
  pieces: readonly PieceTally<Csv>[],
  lineOf: (tally: Tally) => number | undefined,
): string | undefined {
  const piece = pieces.find(({ tally }) => lineOf(tally) !== undefined);
  return piece && formatLocation(piece.source, piece.firstLine + (lineOf(piece.tally) ?? 0));
}

/** Warnings about files that lack columns, rows that were skipped, and rows that are probably not data. */
export function layoutWarnings(pieces: readonly PieceTally<Csv>[], columns: readonly MergedColumn[]): string[] {
  const warnings: string[] = [];
  const emptyRows = pieces.reduce((total, { tally }) => total + tally.emptyRows, 0);
  if (emptyRows > 0) {
    warnings.push(
      `skipped ${emptyRows} ${emptyRows === 1 ? "row" : "rows"} of nothing but separators. ` +
        "To read such rows as nulls, set the option skipEmptyRows to false.",
    );
  }
  const repeats = pieces.reduce((total, { tally }) => total + tally.repeatedHeaders, 0);
  const repeat = firstPlace(pieces, ({ firstRepeat }) => firstRepeat);
  if (repeat) {
    const rows = repeats === 1 ? "a row that repeats the header," : `${repeats} rows that repeat the header, the first`;
    warnings.push(`skipped ${rows} at ${repeat}.`);
  }
  const swallowing = firstPlace(pieces, (tally) => tally.swallowing);
  if (swallowing) {
    warnings.push(
      `${swallowing}: a quoted field spans several lines that look like whole rows, and was read as one value. ` +
        `If quotes are ordinary text in this file, set the option quote to "".`,
    );
  }
  for (const [index, { source, firstLine, tally }] of pieces.entries()) {
    if (pieces[index + 1]?.source.file.uri === source.file.uri) continue;
    const names = new Set(source.syntax.names.map((name) => name.toLowerCase()));
    const absent = columns.find(({ name }) => !names.has(name.toLowerCase()));
    if (absent && names.size > 0) {
      warnings.push(`${source.file.uri} has no column ${quote(absent.name)}, so its rows have nulls there.`);
    }
    if (tally.total) {
      const place = formatLocation(source, firstLine + tally.total.line);
      warnings.push(
        `${place} looks like a row of totals, and was read as data: ${quote(tally.total.text)}. Remove it or filter it out.`,
      );
    }
  }
  return warnings;
}
