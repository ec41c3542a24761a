/** CAST and try_cast, under Spark's ANSI rules: a value that the new type cannot hold is an error, or for try_cast null. */
import { type LongColumn, longColumn, type NumberColumn, toDoubles } from "../columns/column.js";
import { PipefitError, quote } from "../columns/errors.js";
import { type DataType, isIntegral, isNumeric, typeName } from "../columns/schema.js";
import { canCastToText, castToText, readBoolean, readDate, readDouble, readTimestamp, trimmed } from "./cast-text.js";
import type { Cell } from "./cells.js";
import { DAY, SECOND, TIMESTAMP } from "./datetime/calendar.js";
import {
  type DecimalType,
  decimalToDouble,
  decimalType,
  divideRounded,
  fitsDecimal,
  isDecimal,
  parseExact,
  rescale,
  tenTo,
} from "./decimals.js";
import { constant, derived, rowwise, type Term } from "./term.js";

/** Converts a cell that is not null. Undefined means that the new type cannot hold it. */
type Convert = (cell: never) => Cell | undefined;

/** The widths of the integer types, in bits. */
export const BITS = { byte: 8, short: 16, integer: 32, long: 64 } as const;

/** An integer type. */
export type Integral = keyof typeof BITS;

/** A whole number as a cell of its type, or undefined if it is out of range. */
export function wholeCell(value: bigint, type: Integral): number | bigint | undefined {
  if (BigInt.asIntN(BITS[type], value) !== value) return undefined;
  return type === "long" ? value : Number(value);
}

/** Casts a term to another type. */
export function cast(term: Term, to: DataType, lenient = false): Term {
  const from = term.type;
  if (typeName(from) === typeName(to)) return term;
  if (from === "void") return constant(null, to);
  const widened = widening(term, to);
  if (widened) return widened;
  const convert = converter(from, to, lenient);
  if (!convert) {
    const remedy = from === "vector" ? " Use vector_to_array first." : from === "date" ? " Use unix_date." : "";
    throw new PipefitError(`${typeName(from)} cannot be cast to ${typeName(to)}.${remedy}`);
  }
  const checked = (cell: never): Cell => {
    const result = convert(cell);
    if (result !== undefined || lenient) return result ?? null;
    const value = from === "string" ? quote(cell) : castToText(cell, from);
    throw new PipefitError(`${value} cannot be cast to ${typeName(to)}. Use try_cast to get null for such values.`);
  };
  return rowwise(to, [term], checked, { total: lenient || to === "string" || (to === "double" && isNumeric(from)) });
}

/** The casts that need no check, a column at a time. */
function widening(term: Term, to: DataType): Term | undefined {
  const from = term.type;
  const bits = from === "boolean" ? 1 : isIntegral(from) ? BITS[from as Integral] : undefined;
  const total = { total: true };
  if (to === "double" && (bits || from === "float")) {
    return derived(to, [term], (rows) => toDoubles(rows.get(term), from), total);
  }
  if (!bits || !isIntegral(to) || BITS[to as Integral] < bits) return undefined;
  if (to !== "long") return derived(to, [term], (rows) => rows.get(term), total);
  return derived(to, [term], (rows) => toLongs(rows.get(term) as NumberColumn), total);
}

/** Converts integral doubles of at most 2^53 to 64-bit integers. */
export function toLongs({ values, valid }: NumberColumn): LongColumn {
  const words = new Int32Array(2 * values.length);
  for (let row = 0; row < values.length; row++) {
    words[2 * row] = values[row];
    words[2 * row + 1] = Math.floor(values[row] / 2 ** 32);
  }
  return longColumn(new BigInt64Array(words.buffer), valid);
}

function converter(from: DataType, to: DataType, lenient: boolean): Convert | undefined {
  if (from === "void" || typeName(from) === typeName(to)) return (cell) => cell;
  if (to === "string") return canCastToText(from) ? (cell) => castToText(cell, from) : undefined;
  if (from === "string") {
    if (to === "binary") return (text: string) => Buffer.from(text);
    const read = reader(to);
    return read && ((text: string) => read(trimmed(text)));
  }
  if (isNumeric(from) || from === "boolean") return fromNumber(from, to);
  if (from === "date" && typeof to !== "string" && to.kind === "timestamp") {
    return (days: number) => wholeCell(BigInt(days) * DAY * ticksPerMicro(to), "long");
  }
  if (typeof from === "string") return undefined;
  if (from.kind === "timestamp") return fromTimestamp(from, to);
  if (typeof to === "string") return undefined;
  if (from.kind === "array" && to.kind === "array")
    return eachOf([converter(from.element, to.element, lenient)], lenient);
  if (from.kind === "struct" && to.kind === "struct" && from.fields.length === to.fields.length) {
    const members = from.fields.map((field, index) => converter(field.type, to.fields[index].type, lenient));
    return eachOf(members, lenient);
  }
  return undefined;
}

/** Converts the members of a struct, or with one converter all the items of a list. */
function eachOf(converters: readonly (Convert | undefined)[], lenient: boolean): Convert | undefined {
  if (!converters.every((convert) => convert !== undefined)) return undefined;
  return (items: readonly never[]) => {
    const results = items.map((item, index) => (item === null ? null : converters[index % converters.length](item)));
    return lenient || !results.includes(undefined) ? results.map((result) => result ?? null) : undefined;
  };
}

function ticksPerMicro({ unit }: { readonly unit: "us" | "ns" }): bigint {
  return unit === "ns" ? 1000n : 1n;
}

function reader(to: DataType): ((text: string) => Cell | undefined) | undefined {
  if (to === "boolean") return readBoolean;
  if (to === "date") return readDate;
  if (to === "double") return readDouble;
  if (to === "float")
    return (text) => (readDouble(text) === undefined ? undefined : Math.fround(readDouble(text) ?? 0));
  if (isIntegral(to))
    return (text) => (/^[+-]?0*\d{1,19}$/.test(text) ? wholeCell(BigInt(text), to as Integral) : undefined);
  if (isDecimal(to)) return (text) => textToDecimal(text, to);
  if (typeof to === "string" || to.kind !== "timestamp") return undefined;
  return (text) => {
    const micros = readTimestamp(text, to.utc);
    const nanos = to.unit === "ns" ? BigInt(/\.\d{6}(\d{1,3})/.exec(text)?.[1].padEnd(3, "0") ?? 0) : 0n;
    return micros === undefined ? undefined : wholeCell(micros * ticksPerMicro(to) + nanos, "long");
  };
}

function toDecimal(unscaled: bigint, scale: number, to: DecimalType): bigint | undefined {
  const result = rescale(unscaled, scale, to.scale);
  return fitsDecimal(result, to) ? result : undefined;
}

function textToDecimal(text: string, to: DecimalType): bigint | undefined {
  const exact = parseExact(text);
  return exact && toDecimal(exact.unscaled, exact.scale, to);
}

function fromNumber(from: DataType, to: DataType): Convert | undefined {
  if (to === "boolean") return (value: number | bigint) => Number(Number(value) !== 0);
  const instant = typeName(to) === typeName(TIMESTAMP) && from !== "boolean";
  if (from === "float" || from === "double") {
    const truncated = (value: number, type: Integral): Cell | undefined => {
      if (type === "long" && value === 2 ** 63) return 2n ** 63n - 1n;
      return Number.isFinite(value) ? wholeCell(BigInt(Math.trunc(value)), type) : undefined;
    };
    if (to === "float" || to === "double") return to === "float" ? Math.fround : Number;
    if (isDecimal(to)) return (value: number) => (Number.isFinite(value) ? textToDecimal(String(value), to) : null);
    if (instant) return (value: number) => truncated(value * 1e6, "long");
    return isIntegral(to) ? (value: number) => truncated(value, to as Integral) : undefined;
  }
  const scale = isDecimal(from) ? from.scale : 0;
  const round = to === "float" ? Math.fround : Number;
  if (to === "float" || to === "double") return (value: bigint) => round(decimalToDouble(BigInt(value), scale));
  if (isDecimal(to)) return (value: bigint) => toDecimal(BigInt(value), scale, to);
  if (instant) return (value: bigint) => wholeCell((BigInt(value) * SECOND) / tenTo(scale), "long");
  return isIntegral(to) ? (value: bigint) => wholeCell(BigInt(value) / tenTo(scale), to as Integral) : undefined;
}

function fromTimestamp(from: Extract<DataType, { kind: "timestamp" }>, to: DataType): Convert | undefined {
  const perMicro = ticksPerMicro(from);
  if (to === "date") return (ticks: bigint) => Number(divideRounded(ticks, DAY * perMicro, "floor"));
  if (typeof to !== "string" && to.kind === "timestamp") {
    return (ticks: bigint) => wholeCell(divideRounded(ticks * ticksPerMicro(to), perMicro, "floor"), "long");
  }
  if (!from.utc || !isNumeric(to)) return undefined;
  if (isIntegral(to))
    return (ticks: bigint) => wholeCell(divideRounded(ticks, SECOND * perMicro, "floor"), to as Integral);
  return fromNumber(decimalType(19, from.unit === "ns" ? 9 : 6), to);
}
