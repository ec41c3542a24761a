/** Detects the field separator of a file. */
import { bufferOf } from "../../columns/bytes.js";
import { Scalars } from "../text/values/scalars.js";
import { type Excerpt, type GridRow, isTyped, mostFrequent, parseGrid } from "./grid.js";
import { countTitleRows, lacksRowNamesField } from "./header.js";
import { createDialect, type Dialect, WHITESPACE } from "./tokenizer.js";

/** A tie goes to the first candidate. Hive writes the control character. */
const CANDIDATES = ["\t", ",", ";", "|", "::", "\x01"];

function typedFraction(rows: readonly GridRow[]): number {
  const cells = rows.flatMap((row) => row.cells).filter((cell) => cell.kind !== "missing");
  return cells.filter(isTyped).length / Math.max(1, cells.length);
}

/** Whether all text is quoted, as R writes it between spaces. */
function quotesText(rows: readonly GridRow[]): boolean {
  const cells = rows.flatMap((row) => row.cells);
  return cells.some(({ quoted }) => quoted) && cells.every(({ kind, quoted }) => quoted || kind !== "text");
}

/** The fraction of rows that have the most common number of fields, if that is more than one. */
function evenness(rows: readonly GridRow[]): number {
  const { value = 1, count } = mostFrequent(rows.map((row) => (row.misquoted ? 0 : row.cells.length)));
  return value > 1 ? count / rows.length : 0;
}

/** The right separator gives rows of equal width, and does not split numbers. */
function scoreSplit(rows: readonly GridRow[]): number {
  const even = evenness(rows);
  if (even >= 0.5) return even + typedFraction(rows) / 2 + Math.min(rows[0].cells.length, 20) / 1000;
  // It still splits the header, so schema inference will report the rows that do not match it.
  return rows.length > 0 && rows[0].cells.length > 1 ? 0.25 + even : 0;
}

/** Detects the separator of a file. `likely` is the fallback when the text is inconclusive. */
export function detectSeparator(excerpt: Excerpt, dialect: Dialect, likely: string): string {
  const rowsWith = (sep: string): readonly GridRow[] => parseGrid(excerpt, { ...dialect, sep }).rows;
  const text = bufferOf(excerpt.bytes);
  const [best] = [...new Set([likely, ...CANDIDATES])]
    .filter((sep) => text.includes(sep))
    .map((sep) => ({ sep, rows: rowsWith(sep) }))
    .map((candidate) => ({ ...candidate, score: scoreSplit(candidate.rows) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score);
  if (best && (best.sep !== "," || best.rows[0].cells.length > 1)) return best.sep;
  // One name above numbers such as 1,5 is one column with decimal commas.
  const unsplit = rowsWith(";").slice(1);
  if (text.includes(",") && typedFraction(unsplit) === 1 && evenness(unsplit) === 0) return ";";
  if (best) return best.sep;
  const spaced = rowsWith(WHITESPACE);
  const even = evenness(spaced) > 0.9 || lacksRowNamesField(spaced, WHITESPACE);
  const aligned =
    even && (quotesText(spaced) || typedFraction(spaced.slice(1)) > Math.max(0.6, typedFraction(unsplit)));
  return aligned ? WHITESPACE : likely;
}

/**
 * Whether some separator splits nearly all of the first lines into equally many fields. Prose has commas too, but
 * unevenly.
 */
export function isTabular(bytes: Uint8Array, whole: boolean): boolean {
  const excerpt = { bytes, whole, scalars: new Scalars() };
  const dialect = createDialect({}, ",");
  const sep = detectSeparator(excerpt, dialect, ",");
  const { rows } = parseGrid(excerpt, { ...dialect, sep });
  return lacksRowNamesField(rows, sep) || evenness(rows.slice(countTitleRows(rows))) >= 0.8;
}
