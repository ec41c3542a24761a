/** Reads the CSV columns that a model will score, and records the number and date formats of a training file. */
import { PipefitError, quote } from "../../columns/errors.js";
import { type DataType, isNumeric, kindOf, typeName } from "../../columns/schema.js";
import { type ExpectedColumn, expectedColumn, isNeverInferred, type Spelling } from "../expected-columns.js";
import { declaredType } from "../text/values/declared-types.js";
import type { DecimalMark } from "../text/values/numbers.js";
import type { Reading } from "../text/values/scalars.js";
import { HAS_COMMA, HAS_POINT, NOT_DATE, SWAPPABLE } from "../text/values/traits.js";
import type { MergedColumn } from "./merging.js";
import type { ParsedCsvOptions } from "./options.js";

/** The type that a column is parsed as without inference: the user's, or else one that a model needs. */
export function fixedType(options: ParsedCsvOptions, name: string): DataType | undefined {
  const declared = declaredType(options.types ?? [], name);
  const expected = declared === undefined && options.inferSchema !== false && expectedColumn(options, name);
  if (!expected) return declared;
  const { type, spelling, numeric } = expected;
  if (type === "string" || isNeverInferred(type)) return type;
  // The model parses such dates itself, with the patterns that it was trained with.
  if (spelling?.patterns && !options.dateFormat && !options.timestampFormat) return "string";
  // Only with a fixed type does a word in place of a number make the row a bad row.
  if (!numeric || options.mode !== "skip") return undefined;
  return type === "long" || kindOf(type) === "decimal" ? type : "double";
}

/** Refuses a word in a column that a model needs as numbers, while its line is still known. */
export function checkNumbers({ name, firstWord }: MergedColumn, expected?: ExpectedColumn): void {
  if (!firstWord || !expected?.numeric) return;
  throw new PipefitError(
    `${firstWord.place}: the model needs column ${quote(name)} as ${typeName(expected.type)}, but it holds ` +
      `${quote(firstWord.text)}. If that marks a missing value, set the option nullValue to it. Otherwise correct ` +
      "the value, or set the option mode to skip.",
  );
}

/** Detects the number or date format of a column. `usualMark` is the decimal mark of the file's other columns. */
export function detectFormat(
  { traits, type, reading }: { readonly traits: number; readonly type: DataType; readonly reading?: Reading },
  options: ParsedCsvOptions,
  usualMark?: DecimalMark,
): Spelling | undefined {
  if (!reading || type === "boolean") return undefined;
  if (isNumeric(type)) {
    const decimal = options.decimal ?? (traits & (HAS_POINT | HAS_COMMA) ? reading.mark : usualMark);
    return decimal && { decimal };
  }
  const patterns = [options.timestampFormat ?? [], options.dateFormat ?? []].flat();
  if (patterns.length > 0) return { patterns };
  return traits & (SWAPPABLE | NOT_DATE) ? { dayFirst: reading.dayFirst } : undefined;
}
