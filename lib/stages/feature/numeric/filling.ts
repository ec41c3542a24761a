/** Fills the missing values of a numeric column of any type with a double. */
import { type Column, longColumn, type NumberColumn } from "../../../columns/column.js";
import { PipefitError, quote } from "../../../columns/errors.js";
import { type DataType, type Field, typeName } from "../../../columns/schema.js";
import { fillMissing } from "../../../math/numbers.js";

const BITS: Partial<Record<string, number>> = { byte: 8, short: 16, integer: 32, long: 64 };

/**
 * Returns a function that fills the nulls and `missing` values of a column, given that column and its conversion to
 * doubles. Other values keep their full precision.
 */
export function createFiller(
  { name, type }: Field,
  missing: number,
  surrogate: number,
): (column: Column, doubles: NumberColumn) => Column {
  const cast = castTo(type, surrogate);
  if (cast === undefined) {
    throw new PipefitError(
      `${surrogate} does not fit column ${quote(name)}, which is ${typeName(type)}. Cast the column to a double.`,
    );
  }
  const fillValue = Number(cast);
  return (column, { values, valid }) => {
    if (column.layout === "number") return fillMissing(column, missing, fillValue);
    const fill = (value: bigint, row: number): bigint =>
      valid?.[row] === 0 || values[row] === missing ? BigInt(cast) : value;
    if (column.layout === "long") return longColumn(column.values.map(fill));
    if (column.layout === "decimal") return { ...column, valid: null, values: column.values.map(fill) };
    throw new TypeError(`${typeName(type)} is not numeric`);
  };
}

/** Like `createFiller`, for a single row's number. It declines a fill value that a number cannot hold exactly. */
export function createRowFiller(
  type: DataType,
  missing: number,
  surrogate: number,
): (value: number | null) => number | undefined {
  const cast = castTo(type, surrogate);
  const fill = typeof cast === "number" || Number.isSafeInteger(Number(cast)) ? Number(cast) : undefined;
  const missingIsNaN = Number.isNaN(missing);
  return (value) => (value === null || value === missing || (missingIsNaN && Number.isNaN(value)) ? fill : value);
}

/**
 * Casts a surrogate to the column's type in training, so that the filled value does not depend on the type of the
 * scored column.
 */
export function storedAs(type: DataType | undefined, surrogate: number): number {
  const cast = type && castTo(type, surrogate);
  if (cast === undefined) return surrogate;
  return typeof type === "object" && type.kind === "decimal" ? Number(`${cast}e-${type.scale}`) : Number(cast);
}

/**
 * Casts a double as Spark does, and returns a decimal as its unscaled value. Returns undefined if the type cannot hold
 * it.
 */
function castTo(type: DataType, value: number): number | bigint | undefined {
  if (type === "double") return value;
  if (type === "float") return Math.fround(value);
  if (!Number.isFinite(value)) return undefined;
  if (typeof type !== "string" && type.kind === "decimal") {
    const digits = unscaled(Math.abs(value), type.scale);
    return digits < 10n ** BigInt(type.precision) ? BigInt(Math.sign(value)) * digits : undefined;
  }
  const whole = BigInt(Math.trunc(value));
  return BigInt.asIntN(BITS[typeName(type)] ?? 0, whole) === whole ? whole : undefined;
}

/** Rounds half up, starting from the double's shortest decimal representation: 1.005 becomes 1.01. */
function unscaled(magnitude: number, scale: number): bigint {
  const [mantissa, exponent] = magnitude.toExponential().replace(".", "").split("e");
  const shift = Number(exponent) - (mantissa.length - 1) + scale;
  const power = 10n ** BigInt(Math.abs(shift));
  return shift >= 0 ? BigInt(mantissa) * power : (BigInt(mantissa) + power / 2n) / power;
}
