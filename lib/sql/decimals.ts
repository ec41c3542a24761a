/** Exact decimals as unscaled bigints, and Spark's rules for their precision. */
import type { DataType } from "../columns/schema.js";

/** The type of a decimal. */
export type DecimalType = Extract<DataType, { kind: "decimal" }>;

/** Maximum precision of a decimal. */
export const MAX_DIGITS = 38;

const INTEGRAL_DIGITS: Partial<Record<string, number>> = { byte: 3, short: 5, integer: 10, long: 20 };
const powers: bigint[] = [];

/** Whether a type is a decimal. */
export function isDecimal(type: DataType): type is DecimalType {
  return typeof type !== "string" && type.kind === "decimal";
}

/** The decimal type with this precision and scale, each capped at the maximum. */
export function decimalType(precision: number, scale: number): DecimalType {
  return { kind: "decimal", precision: Math.min(precision, MAX_DIGITS), scale: Math.min(scale, MAX_DIGITS) };
}

/** The decimal type that holds every value of a decimal or a whole number. */
export function asDecimalType(type: DataType): DecimalType {
  return isDecimal(type) ? type : decimalType(INTEGRAL_DIGITS[type as string] ?? 1, 0);
}

/**
 * A type with this many digits before and after the point. If the total is too large, the scale is reduced, but not
 * below `minScale`.
 */
export function boundedDecimal(whole: number, places: number, minScale: number): DecimalType {
  return decimalType(whole + places, Math.min(places, Math.max(MAX_DIGITS - whole, minScale)));
}

/** 10 to a power of at least 0. */
export function tenTo(exponent: number): bigint {
  powers[exponent] ??= 10n ** BigInt(exponent);
  return powers[exponent];
}

/** Whether an unscaled value has at most the type's digits. */
export function fitsDecimal(unscaled: bigint, { precision }: DecimalType): boolean {
  return unscaled < tenTo(precision) && -unscaled < tenTo(precision);
}

/** The rounding mode of a quotient: to the nearest, with ties away from 0 or to even; or down; or up. */
export type Rounding = "half up" | "half even" | "floor" | "ceiling";

/** A rounded quotient. */
export function divideRounded(dividend: bigint, divisor: bigint, rounding: Rounding = "half up"): bigint {
  if (divisor < 0n) return divideRounded(-dividend, -divisor, rounding);
  const quotient = dividend / divisor;
  const rest = dividend % divisor;
  if (rounding === "floor") return rest < 0n ? quotient - 1n : quotient;
  if (rounding === "ceiling") return rest > 0n ? quotient + 1n : quotient;
  const away = rest < 0n ? -1n : 1n;
  const twice = 2n * rest * away;
  const tie = twice === divisor && (rounding === "half up" || quotient % 2n !== 0n);
  return tie || twice > divisor ? quotient + away : quotient;
}

/** Converts an unscaled value to another scale. */
export function rescale(unscaled: bigint, from: number, to: number, rounding?: Rounding): bigint {
  return to >= from ? unscaled * tenTo(to - from) : divideRounded(unscaled, tenTo(from - to), rounding);
}

/**
 * Parses a number in plain or exponent form into its digits and scale. Exponents beyond the range of a double are
 * rejected.
 */
export function parseExact(text: string): { unscaled: bigint; scale: number } | undefined {
  const match = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?0*\d{1,3}))?$/.exec(text);
  const [, sign, whole, places = "", exponent = "0"] = match ?? [];
  if (!match || whole + places === "") return undefined;
  return { unscaled: BigInt(sign + whole + places), scale: places.length - Number(exponent) };
}

/** The double nearest to a decimal. */
export function decimalToDouble(unscaled: bigint, scale: number): number {
  const digits = Number(unscaled);
  // Both sides of the division are exact, so it rounds once.
  if (Number.isSafeInteger(digits) && scale >= 0 && scale <= 22) return digits / Number(tenTo(scale));
  return Number(`${unscaled}e${-scale}`);
}
