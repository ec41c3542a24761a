/** Values that Parquet and Arrow have and Spark's types lack, in forms that lose nothing. */
import type { DataType } from "../columns/schema.js";
import { decimalText } from "../columns/spelling.js";

/** The type for integers of a given width. As in Spark, unsigned integers use the next larger type. */
export function integerType(bits: number, signed: boolean): DataType {
  const needed = signed ? bits : bits + 1;
  if (needed > 64) return { kind: "decimal", precision: 20, scale: 0 };
  return needed > 32 ? "long" : needed > 16 ? "integer" : needed > 8 ? "short" : "byte";
}

/** 16-bit floats, given by their bits. */
export function halfFloats(bits: Uint16Array): Float64Array {
  return new Float64Array(bits).map((word) => {
    const [sign, exponent, fraction] = [word >> 15 ? -1 : 1, (word >> 10) & 31, word & 1023];
    if (exponent === 31) return fraction === 0 ? sign * Number.POSITIVE_INFINITY : Number.NaN;
    return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
  });
}

/** A time of day, such as 09:30:00.25, from ticks since midnight that have `places` decimal places to the second. */
export function timeText(ticks: number, places: number): string {
  const seconds = Math.floor(ticks / 10 ** places);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  const fraction = String(ticks % 10 ** places)
    .padStart(places, "0")
    .replace(/0+$/, "");
  return parts.map((part) => String(part).padStart(2, "0")).join(":") + (fraction && `.${fraction}`);
}

/** An interval as an ISO 8601 duration, such as P1M2DT3.5S. */
export function intervalText(months: number, days: number, nanoseconds: bigint): string {
  return `P${months}M${days}DT${decimalText(nanoseconds, 9).replace(/\.?0*$/, "")}S`;
}

/** The 16 bytes of a UUID in its standard text form. */
export function uuidText(bytes: Uint8Array): string {
  return Buffer.from(bytes)
    .toString("hex")
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
