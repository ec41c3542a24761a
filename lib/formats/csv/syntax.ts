/** Detects the syntax of each CSV file from its first bytes. */

import { bufferOf } from "../../columns/bytes.js";
import { PipefitError, quote } from "../../columns/errors.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import type { InputFile } from "../datasets/listing.js";
import { refuseWebPage } from "../datasets/placeholders.js";
import { expectedColumn } from "../expected-columns.js";
import { MAX_COLUMNS, MAX_ROW_BYTES, mebibytes } from "../text/limits.js";
import { LF, splitLines } from "../text/records.js";
import { FILES_AT_ONCE, readSample, SAMPLE_BYTES, type Sample, type TextSource } from "../text/source.js";
import { checkDeclared } from "../text/values/declared-types.js";
import { Scalars } from "../text/values/scalars.js";
import { minBatchBytes } from "../text/wide-tables.js";
import { isAmbiguousEscape, isEscapedFormula } from "./formulas.js";
import { type Cell, type Grid, type GridRow, isTyped, parseGrid } from "./grid.js";
import { countTitleRows, type Guess, guessHeader, lacksRowNamesField, makeNamesUnique } from "./header.js";
import type { ParsedCsvOptions } from "./options.js";
import { detectSeparator } from "./separator.js";
import { createDialect, type Dialect } from "./tokenizer.js";

/** The syntax of one file. It is stored in checkpoints, so its keys must not change. */
export interface Syntax {
  /** The options that the user set. */
  readonly told: ParsedCsvOptions;
  readonly dialect: Dialect;
  readonly header: boolean;
  readonly names: readonly string[];
  /** The positions of the columns that the header leaves without a name. */
  readonly unnamed: readonly number[];
  /** Whether it quotes text that needs no quotes. If so, quotes do not distinguish an empty string from a null. */
  readonly quotesAll: boolean;
  /** Whether it is named as pipefit names the files that it writes. */
  readonly ownFile: boolean;
  /** The header's bytes, if a row that repeats them cannot be data. */
  readonly heading?: Uint8Array;
}

/** The first rows of a file, from after `skipRows` and any `sep=` line. */
interface Preview extends Grid {
  readonly sample: Sample;
  readonly dialect: Dialect;
  readonly skipped: { readonly bytes: number; readonly lines: number };
}

/** Detection keeps reading until it has seen this many rows. */
const MIN_PREVIEW_ROWS = 8;

const OWN_NAME = /\/part-\d{6}(-\d+)*\.[ct]sv(\.gz)?$/;
const NO_NAME: Cell = { text: "", quoted: false, padded: false, kind: "missing" };

const READ_SEPARATELY = "Read it separately, or narrow the location with a glob.";

/** Creates a value parser with the formats that the options specify. */
export function createScalars({ timestampFormat, dateFormat, decimal }: ParsedCsvOptions): Scalars {
  return new Scalars({ patterns: [timestampFormat ?? [], dateFormat ?? []].flat(), mark: decimal });
}

function parsePreview(sample: Sample, options: ParsedCsvOptions, likely: string): Preview {
  const { bytes, whole } = sample;
  const hint = /^"?sep=([^\r\n])"?[,;\t]*[\r\n]/i.exec(bufferOf(bytes).toString("utf8", 0, 256));
  const lines = Math.max(options.skipRows ?? 0, hint ? 1 : 0);
  const above = lines === 0 ? undefined : splitLines(bytes, whole, true);
  const skipped = { bytes: above ? (above.starts[lines] ?? bytes.length) : 0, lines };
  const excerpt = { bytes: bytes.subarray(skipped.bytes), whole, scalars: createScalars(options) };
  const base = createDialect(options, likely);
  const dialect = { ...base, sep: options.sep ?? hint?.[1] ?? detectSeparator(excerpt, base, likely) };
  return { ...parseGrid(excerpt, dialect), sample, dialect, skipped };
}

async function readPreview(start: Sample, options: ParsedCsvOptions, likely: string): Promise<Preview> {
  const { file } = start.source;
  refuseWebPage(start.bytes, file.uri);
  for (let size = SAMPLE_BYTES; ; size *= 4) {
    const found = parsePreview(size === SAMPLE_BYTES ? start : await readSample(file, options, size), options, likely);
    const { rows, sample, skipped } = found;
    if (rows.length >= (size < 2 ** 22 ? MIN_PREVIEW_ROWS : 1)) return found;
    if (!sample.whole && size < MAX_ROW_BYTES) continue;
    if (rows.length > 0 || found.end.offset === sample.bytes.length - skipped.bytes) return found;
    throw new PipefitError(
      `${file.uri} starts with a row of more than ${MAX_COLUMNS} fields or ${mebibytes(MAX_ROW_BYTES)}, which are the ` +
        "limits. Look for a quote that is never closed, and check the file's format and line ends.",
    );
  }
}

function quotesAll({ cells }: GridRow, { sep }: Dialect): boolean {
  const needless = ({ text, quoted }: Cell): boolean =>
    quoted && /^[^",;|:\t\r\n]+$/.test(text) && !text.includes(sep) && !isAmbiguousEscape(text);
  return cells.some(needless) && cells.every(({ kind, quoted }) => quoted || kind !== "text");
}

/**
 * A space around a single word is a typo, and in a file that pads a column it is alignment. Otherwise, a space around a
 * phrase is part of the text: writers do not quote it, and the same table with another separator may have it in quotes.
 */
function keepsPhrases(body: readonly GridRow[], options: ParsedCsvOptions): boolean {
  if (options.ignoreLeadingWhiteSpace !== undefined || options.ignoreTrailingWhiteSpace !== undefined) return false;
  const isPadded = (_: Cell, index: number): boolean =>
    2 * body.filter(({ cells }) => cells[index]?.padded).length > body.length;
  return !body[0]?.cells.some(isPadded);
}

/** A later file has a header if it repeats a name of the first. Without one, it may be the first one's continuation. */
function headerAfter(first: Syntax, rows: readonly GridRow[]): Guess {
  if (!first.header) return { header: false, sure: true };
  const names = new Set(first.names.map((name) => name.toLowerCase()));
  const repeated = rows[0].cells.filter(({ text }) => names.has(text.toLowerCase())).length;
  return 2 * repeated >= rows[0].cells.length ? { header: true, sure: true } : guessHeader(rows);
}

/** The bytes of a header that no row of data would equal. A single word can be both a name and a value. */
function copyHeaderBytes({ sample, skipped }: Preview, [row, ...body]: readonly GridRow[]): Uint8Array | undefined {
  const distinct = row.cells.length > 1 || body.some(({ cells }) => isTyped(cells[0] ?? NO_NAME));
  if (!distinct || !row.cells.some(({ kind }) => kind === "text")) return undefined;
  const start = skipped.bytes + row.offset;
  return Uint8Array.from(sample.bytes.subarray(start, start + row.length));
}

/** A row that names the columns of a model is a header, whatever the rows below it are like. */
function namesExpectedColumns({ cells }: GridRow, options: ParsedCsvOptions): boolean {
  const named = cells.filter(({ text, kind }) => kind === "text" && expectedColumn(options, text)).length;
  return named > 0 && 2 * named >= Math.min(cells.length, options.expected?.size ?? 0);
}

function describe(found: Preview, options: ParsedCsvOptions, first?: Syntax): TextSource<Syntax> {
  const { rows: all, end, sample, dialect, skipped } = found;
  const { uri } = sample.source.file;
  const rowNames = options.header !== false && lacksRowNamesField(all, dialect.sep);
  const titles = options.skipRows === undefined && !rowNames ? countTitleRows(all) : 0;
  const rows = rowNames ? [{ ...all[0], cells: [NO_NAME, ...all[0].cells] }, ...all.slice(1)] : all.slice(titles);
  const warnings: string[] = [];
  if (rowNames && !all[0].cells[0].quoted) {
    warnings.push(
      `${uri}: the header has one field fewer than the rows, so the first column was read as row names. ` +
        "If another name is missing, set the option columns.",
    );
  }
  const title = all.slice(0, titles).find(({ cells, misquoted }) => misquoted || cells.some(({ text }) => text !== ""));
  if (title) {
    warnings.push(
      `${uri}: skipped the text above line ${skipped.lines + (rows[0] ?? end).line + 1}, starting with ` +
        `${quote(title.text)}. If it belongs to the table, set the option skipRows.`,
    );
  }
  const fixed = rows.length === 0 ? false : rowNames || options.header;
  const guess = (): Guess => {
    if (namesExpectedColumns(rows[0], options)) return { header: true, sure: true };
    return first ? headerAfter(first, rows) : guessHeader(rows);
  };
  const { header, sure } = fixed === undefined ? guess() : { header: fixed, sure: true };
  if (header && rows[0].misquoted) {
    throw new PipefitError(
      `${uri}, line ${skipped.lines + rows[0].line + 1}: the header's quotes are broken. Fix them, or set the option sep or quote.`,
    );
  }
  if (!sure && (header || !options.columns)) {
    const role = header ? "column names" : "data, not as a header";
    warnings.push(
      `${uri}: took the first row, ${quote(rows[0].text)}, as ${role}. Set the option header to confirm or change this.`,
    );
  }
  const cells = (header ? rows[0] : rows.find((row) => !row.misquoted))?.cells ?? [];
  const ownFile = OWN_NAME.test(uri);
  const allQuoted = rows.length > 0 && quotesAll(rows[0], dialect);
  const unescaped = ({ text, quoted }: Cell): string =>
    options.escapeFormulas !== false && isEscapedFormula(text, { ownFile, quoted: quoted && !allQuoted })
      ? text.slice(1)
      : text;
  const given = cells.map((cell) => (header ? unescaped(cell) : ""));
  if (options.columns && cells.length > 0 && options.columns.length !== cells.length) {
    throw new PipefitError(
      `the option columns has ${options.columns.length} names, but ${uri} has ${cells.length} columns.`,
    );
  }
  const continues = first !== undefined && !header && (first.names.length === cells.length || cells.length === 0);
  if (first && !header && !continues) {
    throw new PipefitError(
      `${uri} has no header and ${cells.length} columns, where the files before it have ${first.names.length}. ` +
        `${READ_SEPARATELY} If its first row is a header, set the option header to true.`,
    );
  }
  const names = continues ? first.names : makeNamesUnique(options.columns ?? given);
  const own = header && !options.columns ? given.flatMap((name, index) => (name === "" ? index : [])) : [];
  const body = rows[header ? 1 : 0] ?? end;
  const preamble = {
    bytes: sample.source.preamble.bytes + skipped.bytes + body.offset,
    lines: skipped.lines + body.line,
  };
  const unnamed = continues ? first.unnamed : own;
  const syntax = {
    told: options,
    dialect: { ...dialect, keepsPhrases: keepsPhrases(rows.slice(header ? 1 : 0), options) },
    header,
    names,
    unnamed,
    quotesAll: allQuoted,
    ownFile,
    heading: header && !ownFile ? copyHeaderBytes(found, rows) : undefined,
  };
  // The width is already known, so schema inference can use large batches too.
  const minBytes = minBatchBytes(names.length, (end.offset - body.offset) / Math.max(1, rows.length - Number(header)));
  return { ...sample.source, preamble, syntax, warnings, ...(minBytes > 0 && { minBatchBytes: minBytes }) };
}

/**
 * A file that starts with exactly the same header as another reuses its syntax, which avoids detection in a large
 * folder.
 */
function reuseSyntax(
  sample: Sample,
  template: Preview,
  { preamble, syntax, minBatchBytes: minBytes }: TextSource<Syntax>,
): TextSource<Syntax> | undefined {
  const heading = template.sample.bytes.subarray(0, preamble.bytes - template.sample.source.preamble.bytes);
  const same =
    syntax.header && heading.at(-1) === LF && Buffer.compare(sample.bytes.subarray(0, heading.length), heading) === 0;
  if (!same || OWN_NAME.test(sample.source.file.uri) !== syntax.ownFile) return undefined;
  const bytes = sample.source.preamble.bytes + heading.length;
  return { ...sample.source, syntax, preamble: { ...preamble, bytes }, ...(minBytes && { minBatchBytes: minBytes }) };
}

/** Opens files. Each may have its own encoding, separator, title and order of columns. */
export async function openCsv(files: readonly InputFile[], options: ParsedCsvOptions): Promise<TextSource<Syntax>[]> {
  const sources: TextSource<Syntax>[] = [];
  for (const file of files) {
    const template = await readPreview(
      await readSample(file, options),
      options,
      /\.(tsv|tab)(\.gz)?$/i.test(file.uri) ? "\t" : ",",
    );
    const first = describe(template, options);
    if (first.syntax.names.length === 0) {
      sources.push(first);
      continue;
    }
    const rest = await mapConcurrently(files.slice(sources.length + 1), FILES_AT_ONCE, async (other) => {
      const sample = await readSample(other, options);
      return (
        reuseSyntax(sample, template, first) ??
        describe(await readPreview(sample, options, template.dialect.sep), options, first.syntax)
      );
    });
    checkColumns(first, rest, options);
    // A first row that another file also starts with is a header, even if it was ambiguous on its own.
    const confirmed = first.warnings.length > 0 && rest.some(({ syntax }) => syntax === first.syntax);
    const { warnings } = confirmed ? describe(template, { ...options, header: true }) : first;
    return [...sources, { ...first, warnings }, ...rest];
  }
  throw new PipefitError(`${files[0].uri} is empty: it has no rows, and not even column names.`);
}

function checkColumns(first: TextSource<Syntax>, rest: readonly TextSource<Syntax>[], options: ParsedCsvOptions): void {
  const known = new Set(first.syntax.names.map((name) => name.toLowerCase()));
  const unrelated = rest.find(({ syntax }) => !syntax.names.some((name) => known.has(name.toLowerCase())));
  if (unrelated) {
    const guessed =
      options.header === undefined ? "If their first rows are data, set the option header to false. " : "";
    const remedy = `If it is another table, ${READ_SEPARATELY.toLowerCase()}`;
    throw new PipefitError(`${unrelated.file.uri} has none of the columns of ${first.file.uri}. ${guessed}${remedy}`);
  }
  checkDeclared(options.types ?? [], [...new Set([first, ...rest].flatMap(({ syntax }) => syntax.names))]);
}
