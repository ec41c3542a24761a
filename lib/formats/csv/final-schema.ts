/**
 * Infers the schema of a CSV table from the tallies of all its pieces. A column that no type holds without loss stays
 * text.
 */
import { PipefitError, quote } from "../../columns/errors.js";
import type { DataType } from "../../columns/schema.js";
import { expectedColumn, type Spelling, widenedType } from "../expected-columns.js";
import type { InferredSchema, PieceTally } from "../text/text-format.js";
import { dateType, numberType } from "../text/values/inferred-types.js";
import { isScalar, type Reading } from "../text/values/scalars.js";
import {
  BARE_EXPONENT,
  CODE,
  EXPONENT_CODE,
  HAS_COMMA,
  HAS_POINT,
  HAS_SPACE,
  hasAll,
  NOT_BOOLEAN,
  NOT_COMMA,
  NOT_DATE,
  NOT_DAY_FIRST,
  NOT_MONTH_FIRST,
  NOT_NUMBER,
  NOT_POINT,
  SWAPPABLE,
} from "../text/values/traits.js";
import { checkNumbers, detectFormat, fixedType } from "./expected.js";
import { MISSING } from "./grid.js";
import { layoutWarnings, type MergedColumn, mergeColumns } from "./merging.js";
import type { ParsedCsvOptions } from "./options.js";
import { type Csv, DEFAULT_FORMAT } from "./parser.js";

/** The conventions of the table's unambiguous columns, which are used to resolve the ambiguous ones. */
interface Conventions {
  readonly points: boolean;
  /** How many columns have decimal commas. */
  readonly commas: number;
  readonly dayFirst: boolean;
  readonly monthFirst: boolean;
  readonly sep: string;
  /** The format of the current column in training, which is used when the table itself is ambiguous. */
  readonly trained?: Spelling;
}

/** How to parse a column, if that can be determined, and any warning for the user. */
interface Choice {
  readonly reading?: Reading;
  readonly caveat?: string;
}

const COMMA_FORMAT: Reading = { ...DEFAULT_FORMAT, mark: "," };

/** Numbers as a spreadsheet shows them: $12, 12 %, (12), 12-. */
const FORMATTED_NUMBER = /^(?:[-(]?[$€£¥]\s?-?\d[\d.,]*\)?|-?\d[\d.,]*\s?[%$€£¥-]|\(\d[\d.,]*\))$/;

function detectConventions(columns: readonly MergedColumn[], sep: string): Conventions {
  const showing = (mask: number, bits: number): number =>
    columns.filter(({ traits, words }) => words === 0 && (traits & mask) === bits).length;
  const points = showing(NOT_NUMBER | HAS_POINT | CODE, NOT_COMMA | HAS_POINT) > 0;
  return {
    points,
    commas: points && sep === "," ? 0 : showing(NOT_NUMBER | HAS_COMMA | CODE, NOT_POINT | HAS_COMMA),
    dayFirst: showing(NOT_DATE, NOT_MONTH_FIRST) > 0,
    monthFirst: showing(NOT_DATE, NOT_DAY_FIRST) > 0,
    sep,
  };
}

function chooseMark(
  traits: number,
  { points, commas, sep, trained }: Conventions,
  options: ParsedCsvOptions,
  declared: boolean,
): Choice {
  if (options.decimal) return { reading: options.decimal === "," ? COMMA_FORMAT : DEFAULT_FORMAT };
  if (traits & NOT_COMMA || !(traits & (HAS_POINT | HAS_COMMA))) return { reading: DEFAULT_FORMAT };
  const european = sep === ";" || (commas > 0 && !points);
  if (traits & NOT_POINT) {
    // Elsewhere, 1,2 may be a list, and 192.168.100.200 an address.
    if (trained?.decimal === ",") return { reading: COMMA_FORMAT };
    if (!european && !declared)
      return traits & HAS_COMMA ? { caveat: "may have decimal commas. Set the option decimal" } : {};
    const sure = declared || sep === ";" || traits & HAS_POINT || (commas > 1 && sep !== ",");
    const caveat = sure
      ? undefined
      : "were read with a decimal comma. Set the option decimal to confirm or change this";
    return { reading: COMMA_FORMAT, caveat };
  }
  if (points && commas === 0) return { reading: DEFAULT_FORMAT };
  if (!points && commas > 0 && sep !== ",") return { reading: COMMA_FORMAT };
  if (trained?.decimal) {
    const unlikely = sep === (trained.decimal === "," ? "," : ";");
    const caveat = `were read with the decimal mark of the training data, "${trained.decimal}". Set the option decimal to confirm or change this`;
    return { reading: trained.decimal === "," ? COMMA_FORMAT : DEFAULT_FORMAT, caveat: unlikely ? caveat : undefined };
  }
  if (traits & HAS_COMMA)
    return { caveat: "may have a decimal comma or a thousands separator. Set the option decimal" };
  const caveat =
    "were read with the point as a decimal mark, not as a thousands separator. Set the option decimal to confirm or change this";
  return { reading: DEFAULT_FORMAT, caveat: european ? caveat : undefined };
}

function chooseOrder(traits: number, { dayFirst, monthFirst, trained }: Conventions): Choice {
  const shown = (first: boolean): Choice => {
    const differs = trained?.dayFirst === !first && (traits & SWAPPABLE) !== 0;
    const caveat = `were read with the ${first ? "day" : "month"} first, as this file shows, unlike the training data. Set the option dateFormat to confirm or change this`;
    return { reading: { mark: ".", dayFirst: first }, caveat: differs ? caveat : undefined };
  };
  if (traits & NOT_DATE || !(traits & SWAPPABLE)) return shown(!(traits & NOT_DAY_FIRST));
  if (trained?.dayFirst !== undefined) return shown(trained.dayFirst);
  if (dayFirst !== monthFirst) return shown(dayFirst);
  return { caveat: "may have the day or the month first. Set the option dateFormat, such as d/M/yyyy or M/d/yyyy" };
}

function explainTextColumn({ name, typed, words, firstWord }: MergedColumn): string | undefined {
  if (!firstWord) return undefined;
  let remedy = "Fix the value, or give the column a type with the option types.";
  if (FORMATTED_NUMBER.test(firstWord.text))
    remedy = "To read numbers, save them without formatting, or use regexp_replace and CAST.";
  else if (typed > 0 && MISSING.test(firstWord.text))
    remedy = "If that marks a missing value, set the option nullValue to it.";
  else if (words > Math.max(typed >= 3 ? 1 : 0, typed / 20)) return undefined;
  return `column ${quote(name)} was read as text, because ${firstWord.place} has ${quote(firstWord.text)}. ${remedy}`;
}

/** Interprets a column that is not text: returns the format of its values and the type that holds them. */
function interpret(
  traits: number,
  conventions: Conventions,
  options: ParsedCsvOptions,
  declared?: DataType,
): Choice & { type?: DataType } {
  if (!(traits & NOT_BOOLEAN)) return { type: "boolean", reading: DEFAULT_FORMAT };
  if (!hasAll(traits, NOT_DATE)) {
    const type = declared ?? dateType(traits);
    return type
      ? { ...chooseOrder(traits, conventions), type }
      : { caveat: "mix times with and without a zone, or need more precision than a timestamp has" };
  }
  if (hasAll(traits, NOT_NUMBER)) {
    return traits & CODE ? {} : { caveat: "are not all numbers, or all dates, in one format" };
  }
  const choice = chooseMark(traits, conventions, options, declared !== undefined);
  const type = declared ?? (choice.reading && numberType(traits, choice.reading.mark));
  if (!declared && traits & BARE_EXPONENT && !(traits & (CODE | HAS_POINT | HAS_COMMA))) {
    if (!type || traits & EXPONENT_CODE)
      return { caveat: "look like identifiers rather than numbers with an exponent. The option types overrides this" };
    const caveat =
      "were read as numbers with an exponent. If they are identifiers, set the option types to string for it";
    return { ...choice, type, caveat };
  }
  if (type || !choice.reading) return { ...choice, type };
  return traits & (CODE | HAS_SPACE)
    ? {}
    : { caveat: "have more digits than a number can represent. The option types overrides this" };
}

function inferColumn(
  column: MergedColumn,
  ofTable: Conventions,
  options: ParsedCsvOptions,
): { type: DataType; reading?: Reading; warning?: string } {
  const { name, traits, words, examples } = column;
  const declared = fixedType(options, name);
  const expected = expectedColumn(options, name);
  const plain = declared === undefined ? options.inferSchema === false : !isScalar(declared);
  if (plain) return { type: declared ?? "string" };
  if (!declared) checkNumbers(column, expected);
  if (expected && words === 0 && examples.length === 0) return { type: declared ?? expected.type };
  if (words > 0 || examples.length === 0) return { type: declared ?? "string", warning: explainTextColumn(column) };
  const conventions = { ...ofTable, trained: expected?.spelling };
  const { type, reading, caveat } = interpret(traits, conventions, options, declared);
  // The example is the value that causes the warning, alone or together with those before it.
  const causesWarning = (some: number): boolean => interpret(some, conventions, options, declared).caveat === caveat;
  const upTo = (index: number): number => examples.slice(0, index + 1).reduce((all, each) => all | each.traits, 0);
  const { text, place } = examples.find((_, index) => causesWarning(upTo(index))) ?? examples[0];
  const values = `its values, such as ${quote(text)} at ${place}, ${caveat ?? "differ in format"}.`;
  if (type && reading)
    return {
      type: declared ?? widenedType(type, expected),
      reading,
      warning: caveat && `column ${quote(name)}: ${values}`,
    };
  if (declared) throw new PipefitError(`column ${quote(name)} cannot be read: ${values}`);
  return { type: "string", warning: caveat && `column ${quote(name)} was read as text: ${values}` };
}

/** Infers the type and the format of every column. */
export function inferCsvSchema(pieces: readonly PieceTally<Csv>[], options: ParsedCsvOptions): InferredSchema<Csv> {
  const columns = mergeColumns(pieces);
  const conventions = detectConventions(columns, pieces[0].source.syntax.dialect.sep);
  const inferred = columns.map((column) => ({ ...column, ...inferColumn(column, conventions, options) }));
  const unusual = inferred.flatMap(({ name, reading }) =>
    reading && (reading.mark === "," || !reading.dayFirst) ? [[name, reading] as const] : [],
  );
  const usualMark = conventions.commas > 0 ? "," : conventions.points ? "." : undefined;
  const spellings = inferred.flatMap((column) => {
    const spelling = detectFormat(column, options, usualMark);
    return spelling ? [[column.name, spelling] as const] : [];
  });
  return {
    spellings: new Map(spellings),
    schema: inferred.map(({ name, type, firstSize }) => ({
      name,
      type,
      ...(firstSize !== undefined && { firstSize }),
    })),
    decoding: { readings: new Map(unusual), repeatsHeader: pieces.some(({ tally }) => tally.repeatedHeaders > 0) },
    warnings: [...layoutWarnings(pieces, columns), ...inferred.flatMap(({ warning }) => warning ?? [])],
  };
}
