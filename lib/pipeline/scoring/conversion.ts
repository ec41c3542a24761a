/** Converts one column to the type that a model was fitted on. Each row's result depends on that row alone. */

import { type Column, type NumberColumn, numberColumn, toDoubles } from "../../columns/column.js";
import { quote, RowError } from "../../columns/errors.js";
import { toColumn } from "../../columns/from-values.js";
import { type DataType, isFloating, isIntegral, isNumeric, kindOf, typeName } from "../../columns/schema.js";
import { javaDouble, parseDate, parseTimestamp, shortestFloat, timestampText } from "../../columns/spelling.js";
import { toValues, type Value } from "../../columns/values.js";
import { nullColumn } from "../../formats/datasets/conform.js";
import { labelsFor } from "../../formats/expected-columns.js";
import { isScalar } from "../../formats/text/values/scalars.js";
import { BITS, toLongs } from "../../sql/cast.js";
import { TIMESTAMP } from "../../sql/datetime/calendar.js";
import type { ModelInput } from "./model-inputs.js";
import { valueParser } from "./parse-value.js";

/** How a column becomes what a model reads. */
export interface Conversion {
  /** The type in training, a more precise one that the model accepts, or for a category the text of its label. */
  readonly type: DataType;
  /** Throws a ConversionError at the first value that cannot be converted. */
  convert(column: Column): Column;
}

/** The error for a value that the training type cannot represent. The caller adds the column's name. */
export class ConversionError extends RowError {
  constructor(
    row: number,
    readonly expected: string,
    /** The value, and then the remedy. */
    readonly detail: string,
  ) {
    super(row, `expected ${expected}, as in training, but found ${detail}`);
  }
}

/** Converts the text of one value, or says why it cannot. */
type ConvertText = (
  text: string,
) => { readonly value: Value } | { readonly expected: DataType; readonly detail: string };

const isTemporal = (type: DataType): boolean => type === "date" || kindOf(type) === "timestamp";

/** The conversion of a column of type `from`. Undefined if it needs none, or if only a stage can say what is wrong. */
export function conversionFor(input: ModelInput, from: DataType): Conversion | undefined {
  const to = input.type;
  if (to === undefined || to === "void" || typeName(from) === typeName(to)) return undefined;
  if (from === "void") return { type: to, convert: ({ length }) => nullColumn(to, length) };
  if (![from, to].every((type) => type === "string" || isScalar(type))) return undefined;
  if (to === "string") return byText(from, to, toLabel(input, from));
  if (from !== "string" && isTemporal(from) !== isTemporal(to)) return undefined;
  if (input.isCategory) {
    // Labels alone do not tell a float from a double, and the indexer matches either.
    if (!input.record && isFloating(from) && isFloating(to)) return undefined;
    if (from === "string" || !input.record) return byText(from, "string", toTypedLabel(input, to, from));
  }
  return isTemporal(to) ? byText(from, to, toTime(input, to, from)) : numberConversion(input, from, to);
}

function numberConversion(input: ModelInput, from: DataType, to: DataType): Conversion {
  const widens = from === "boolean" || (isIntegral(from) && isIntegral(to) && bitsOf(from) <= bitsOf(to));
  if (widens && isIntegral(to)) return { type: to, convert: to === "long" ? asLongs : (column) => column };
  if (input.acceptsFinerType && isNumeric(to) && to !== "float") {
    if (from === "string") return byText(from, "double", toValue(input, "double", from, to));
    if (to !== "double" && from !== "boolean") return { type: from, convert: (column) => column };
    return { type: "double", convert: (column) => toDoubles(column, from) };
  }
  // Text is rounded to a float when it is parsed, so the same number must be rounded when it comes typed.
  if (to === "float" && from !== "string") return { type: to, convert: (column) => toFloats(toDoubles(column, from)) };
  return byText(from, to, toValue(input, to, from));
}

const bitsOf = (type: DataType): number => BITS[type as keyof typeof BITS];
const asLongs = (column: Column): Column => toLongs(column as NumberColumn);
const toFloats = ({ values, valid }: NumberColumn): Column => numberColumn(values.map(Math.fround), valid);

/** Converts each distinct value once, by way of its text. */
function byText(from: DataType, type: DataType, convertText: ConvertText): Conversion {
  const convert = (column: Column): Column => {
    const known = new Map<Value, Value>([[null, null]]);
    const values = toValues(column, from).map((value, row) => {
      const earlier = known.get(value);
      if (earlier !== undefined) return earlier;
      const result = convertText(String(from === "float" ? shortestFloat(Number(value)) : value));
      if ("detail" in result) throw new ConversionError(row, typeName(result.expected), result.detail);
      known.set(value, result.value);
      return result.value;
    });
    return toColumn(values, type);
  };
  return { type, convert };
}

/** Formats a typed value so that it parses as `to`, if that type can represent it. */
function reformat(text: string, from: DataType, to: DataType): string {
  if (from === "string") return text.trim();
  if (from === "boolean") return text === "true" ? "1" : "0";
  return to === "boolean" ? String(Number(text)) : text;
}

function toValue(input: ModelInput, to: DataType, from: DataType, fitted = to): ConvertText {
  const parse = valueParser(to, from === "string" ? input.spelling : {});
  return (given) => {
    const text = reformat(given, from, to);
    if (text === "") return { value: null };
    const value = parse(text);
    const rounded = fitted === "long" && to === "double" && Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER;
    if (value !== undefined && !rounded) return { value };
    if (isTemporal(to)) {
      const remedy = "Write it year first, as in 2024-01-31, or in CSV set the option dateFormat or nullValue.";
      return { expected: fitted, detail: `${quote(given)}, which is not a date or is ambiguous. ${remedy}` };
    }
    const remedy =
      from === "string"
        ? "Correct the value. If it marks a missing value, give null, or in CSV set the option nullValue to it."
        : "Correct the value, or cast the column and fit the model again.";
    return { expected: fitted, detail: `${from === "string" ? quote(given) : given}. ${remedy}` };
  };
}

/** A date or a timestamp, from text or from one another. A time without a zone is in UTC. */
function toTime(input: ModelInput, to: DataType, from: DataType): ConvertText {
  const unit = typeof to !== "string" && to.kind === "timestamp" ? to.unit : "us";
  const parse = toValue(input, { ...TIMESTAMP, unit }, from, to);
  return (text) => {
    if (to === "date" && parseDate(text) !== undefined) return { value: text };
    const parsed = parseTimestamp(text, unit) === undefined ? parse(text) : { value: text };
    if ("detail" in parsed || parsed.value === null || to !== "date") return parsed;
    const ticks = parseTimestamp(String(parsed.value), unit) ?? 0n;
    const [date, time] = timestampText(ticks, { unit, utc: false }).split("T");
    // Calendar functions return the same result for a timestamp as for its date.
    if (time === "00:00:00" || input.acceptsFinerType) return { value: date };
    return { expected: to, detail: `${text}. Remove the time of day, or cast the column to a date.` };
  };
}

/** The label of a category that was a number or a boolean in training. Any other value is left to `handleInvalid`. */
function toTypedLabel(input: ModelInput, to: DataType, from: DataType): ConvertText {
  const parse = toValue(input, to, from);
  return (text) => {
    if (input.labels.has(text)) return { value: text };
    const parsed = parse(text);
    if ("detail" in parsed) return { value: text };
    const { value } = parsed;
    if (value === null) return parsed;
    if (!isFloating(to)) return { value: String(value) };
    return { value: javaDouble(to === "float" ? shortestFloat(Number(value)) : Number(value)) };
  };
}

/** A typed value as the text that it was in training: true is the label "True", and 2134 the label "02134". */
function toLabel(input: ModelInput, from: DataType): ConvertText {
  return (text) => {
    if (input.labels.size === 0) {
      if (from !== "boolean") return { value: text };
      return { expected: "string", detail: `${text}. Give it as text, written as in the training data.` };
    }
    const labels = labelsFor(text, input.labelSpellings);
    if (labels.length === 1) return { value: labels[0] };
    if (labels.includes(text) && !text.includes(".")) return { value: text };
    return {
      expected: "string",
      detail: `${text}, which could be ${labels.map(quote).join(" or ")}. Give it as text.`,
    };
  };
}
