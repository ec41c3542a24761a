/** Converts text values to typed columns. */
import { bufferOf } from "../../../columns/bytes.js";
import { type Column, isNull, longColumn, numberColumn, type TextColumn } from "../../../columns/column.js";
import { arrayToFill, newDoubles } from "../../../columns/memory/allocation.js";
import { type DataType, isNumeric, kindOf } from "../../../columns/schema.js";
import { mayBeNumeric } from "./date-patterns.js";
import { DateReader } from "./dates.js";
import { type DecimalMark, numberTraits, parseDouble, parseScaled } from "./numbers.js";
import { classifyPlainNumbers, type PlainNumbers, parsePlainLongs, parsePlainNumbers } from "./plain-numbers.js";
import {
  HAS_NANOS,
  HAS_TIME,
  hasAll,
  NOT_BOOLEAN,
  NOT_COMMA,
  NOT_DATE,
  NOT_NUMBER,
  NOT_POINT,
  PAST_NANOS,
  TEXT,
  ZONED,
} from "./traits.js";

/** The format of a column's numbers and dates. */
export interface Reading {
  readonly mark: DecimalMark;
  readonly dayFirst: boolean;
}

/** Determines which types a value can have. */
export interface Classifier {
  traits(bytes: Buffer, start: number, end: number): number;
  /** Classifies the plain numbers of a column in bulk, where possible, and leaves the other rows to `traits`. */
  plain?(text: TextColumn): PlainNumbers | undefined;
}

const BITS: Partial<Record<string, number>> = { byte: 8, short: 16, integer: 32, long: 64 };

/** Whether `Scalars` makes columns of a type. */
export function isScalar(type: DataType): boolean {
  return isNumeric(type) || ["boolean", "date", "timestamp"].includes(kindOf(type));
}

function isBoolean(bytes: Buffer, start: number, end: number): boolean {
  const word = (bytes[start] | 32) === 116 ? "true" : "false";
  if (end - start !== word.length) return false;
  for (let k = 0; k < word.length; k++) if ((bytes[start + k] | 32) !== word.charCodeAt(k)) return false;
  return true;
}

/** Classifies and converts non-empty values. */
export class Scalars implements Classifier {
  private readonly dates: DateReader;
  /** What an option has ruled out. */
  private readonly excluded: number;
  /** With a pattern such as yyyyMMdd, a value can be both a number and a date. */
  private readonly numericDates: boolean;

  constructor(private readonly options: { readonly patterns?: readonly string[]; readonly mark?: DecimalMark } = {}) {
    this.dates = new DateReader(options.patterns);
    this.numericDates = options.patterns?.some(mayBeNumeric) ?? false;
    this.excluded = options.mark === undefined ? 0 : options.mark === "." ? NOT_COMMA : NOT_POINT;
  }

  traits(bytes: Buffer, start: number, end: number): number {
    const number = numberTraits(bytes, start, end) | this.excluded;
    const isNumber = !hasAll(number, NOT_NUMBER);
    if (isNumber && !this.numericDates) return number | NOT_BOOLEAN | NOT_DATE;
    if (isBoolean(bytes, start, end)) return NOT_NUMBER | NOT_DATE;
    const date = this.dates.read(bytes, start, end);
    return !isNumber && hasAll(date, NOT_DATE) ? TEXT : number | date | NOT_BOOLEAN;
  }

  plain(text: TextColumn): PlainNumbers | undefined {
    if (this.numericDates) return undefined;
    const plain = classifyPlainNumbers(text, this.options.mark ?? ".");
    return { ...plain, traits: plain.traits | this.excluded | NOT_BOOLEAN | NOT_DATE };
  }

  /**
   * Returns a classifier for values of a declared type. It rules out each format in which the type would lose part of a
   * value.
   */
  classifierFor(type: DataType): Classifier {
    return { traits: (bytes, start, end) => this.traitsAs(type, bytes, start, end) };
  }

  private traitsAs(type: DataType, bytes: Buffer, start: number, end: number): number {
    let traits = this.traits(bytes, start, end);
    if (type === "boolean") {
      const digit = end - start === 1 && (bytes[start] | 1) === 49;
      return digit || (traits & NOT_BOOLEAN) === 0 ? NOT_NUMBER | NOT_DATE : TEXT;
    }
    if (!isNumeric(type)) {
      const stamp = typeof type !== "string" && type.kind === "timestamp" ? type : undefined;
      const lost = stamp ? (stamp.unit === "us" ? HAS_NANOS : PAST_NANOS) | (stamp.utc ? 0 : ZONED) : HAS_TIME;
      return traits & lost ? TEXT : traits | NOT_NUMBER | NOT_BOOLEAN;
    }
    if (type !== "double" && type !== "float") {
      if (!(traits & NOT_POINT) && exactValue(type, bytes, start, end, ".") === undefined) traits |= NOT_POINT;
      if (!(traits & NOT_COMMA) && exactValue(type, bytes, start, end, ",") === undefined) traits |= NOT_COMMA;
    }
    return traits | NOT_BOOLEAN | NOT_DATE;
  }

  /** Converts values that are known to match the type and the format. */
  convert(text: TextColumn, type: DataType, { mark, dayFirst }: Reading): Column {
    const { length, starts, ends, valid } = text;
    const bytes = bufferOf(text.bytes);
    const fill = <T>(values: { [row: number]: T }, read: (start: number, end: number) => T): void => {
      for (let row = 0; row < length; row++) if (!isNull(text, row)) values[row] = read(starts[row], ends[row]);
    };
    const exact = (start: number, end: number): bigint => exactValue(type, bytes, start, end, mark) ?? 0n;
    const dated = (start: number, end: number): DateReader => {
      this.dates.read(bytes, start, end);
      return this.dates;
    };
    if (typeof type !== "string" && type.kind === "decimal") {
      const values = new Array<bigint>(length).fill(0n);
      fill(values, exact);
      return { layout: "decimal", length, valid, values };
    }
    const plain = type === "long" && parsePlainLongs(text, mark);
    if (plain) {
      for (const row of plain.others) plain.values[row] = exact(starts[row], ends[row]);
      return longColumn(plain.values, valid);
    }
    if (typeof type !== "string" || type === "long") {
      const values = arrayToFill<BigInt64Array>(BigInt64Array, length).fill(0n);
      if (type === "long" || type.kind !== "timestamp") fill(values, exact);
      else fill(values, (start, end) => dated(start, end).ticks(dayFirst, type.unit));
      return longColumn(values, valid);
    }
    if (isNumeric(type)) return numberColumn(parseNumbers(text, type, mark), valid);
    const values = newDoubles(length);
    if (type === "boolean") fill(values, (start) => ((bytes[start] | 32) === 116 || bytes[start] === 49 ? 1 : 0));
    else fill(values, (start, end) => dated(start, end).days(dayFirst));
    return numberColumn(values, valid);
  }
}

function parseNumbers(text: TextColumn, type: DataType, mark: DecimalMark): Float64Array {
  const { values, left, traits } = parsePlainNumbers(text, mark);
  const bytes = bufferOf(text.bytes);
  for (let row = 0, found = 0; found < left; row++) {
    if (!Number.isNaN(values[row])) continue;
    values[row] = parseDouble(bytes, text.starts[row], text.ends[row], mark);
    found++;
  }
  if (type === "float") values.set(new Float32Array(values));
  // Only floating types have a negative zero, and it takes a fraction or an unusual notation to make one.
  else if (type !== "double" && (left > 0 || traits !== 0))
    for (let row = 0; row < values.length; row++) values[row] += 0;
  return values;
}

/** A number's digits in an integral or decimal type, or undefined if it does not fit. */
function exactValue(type: DataType, bytes: Buffer, start: number, end: number, mark: DecimalMark): bigint | undefined {
  const decimal = typeof type !== "string" && type.kind === "decimal" ? type : undefined;
  const value = parseScaled(bytes, start, end, mark, decimal?.scale);
  if (value === undefined) return undefined;
  const fits = decimal
    ? (value < 0n ? -value : value) < 10n ** BigInt(decimal.precision)
    : BigInt.asIntN(BITS[kindOf(type)] ?? 64, value) === value;
  return fits ? value : undefined;
}
