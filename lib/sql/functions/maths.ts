/** Functions of numbers. */
import { type Column, type NumberColumn, numberColumn } from "../../columns/column.js";
import { isIntegral } from "../../columns/schema.js";
import { cast, type Integral, wholeCell } from "../cast.js";
import { anyNumber, implicitly } from "../coercion.js";
import {
  decimalToDouble,
  decimalType,
  fitsDecimal,
  isDecimal,
  parseExact,
  type Rounding,
  rescale,
  tenTo,
} from "../decimals.js";
import { type Functions, fixed, generic, type SqlFunction } from "../signature.js";
import { constant, constantValue, derived, type Rows, rowwise, type Term } from "../term.js";
import { overflow } from "./arithmetic.js";

/** A function of a double, which gives null at `floor` and below. */
function ofDouble(compute: (x: number) => number, floor = Number.NaN): SqlFunction {
  const bind = ([operand]: readonly Term[]): Term => {
    const arg = implicitly(operand, "double");
    const evaluate = (rows: Rows): Column => {
      const source = rows.get(arg) as NumberColumn;
      const values = new Float64Array(rows.length);
      let { valid } = source;
      for (let row = 0; row < values.length; row++) {
        values[row] = compute(source.values[row]);
        if (!(source.values[row] <= floor)) continue;
        if (valid === null || valid === source.valid)
          valid = valid ? Uint8Array.from(valid) : new Uint8Array(values.length).fill(1);
        valid[row] = 0;
      }
      return numberColumn(values, valid);
    };
    return derived("double", [arg], evaluate, { total: true });
  };
  return { arity: [1, 1], takes: ["double"], bind };
}

/** An unscaled number rounded to `places`, which may be negative, with a scale of at least 0. */
function roundExact(unscaled: bigint, scale: number, places: number, rounding: Rounding): bigint {
  return rescale(unscaled, scale, places, rounding) * tenTo(Math.max(0, -places));
}

/** Spark rounds the digits that a double prints as, so that 2.675 goes up although its binary value lies below. */
function roundDouble(value: number, places: number, rounding: Rounding): number {
  if (!Number.isFinite(value)) return value;
  if (places >= 0 && places <= 15) {
    const factor = Number(tenTo(places));
    const scaled = value * factor;
    const nearest = Math.round(scaled);
    if (Math.abs(scaled) < 1e9 && Math.abs(scaled - nearest) < 0.4999) return nearest / factor + 0;
  }
  const { unscaled, scale } = parseExact(String(value)) ?? { unscaled: 0n, scale: 0 };
  return places >= scale ? value + 0 : decimalToDouble(rescale(unscaled, scale, places, rounding), places);
}

function rounded(term: Term, places: number, rounding: Rounding): Term {
  const { type } = term;
  if (isDecimal(type)) {
    const whole = type.precision - type.scale + 1;
    const scale = Math.max(0, Math.min(type.scale, places));
    const result = decimalType(Math.max(whole + scale, 1 - places), scale);
    return rowwise(result, [term], (value: bigint) => {
      const digits = roundExact(value, type.scale, Math.min(type.scale, places), rounding);
      return fitsDecimal(digits, result) ? digits : overflow(result);
    });
  }
  if (!isIntegral(type)) {
    const round = (value: number): number => roundDouble(value, places, rounding);
    return cast(rowwise("double", [term], round, { total: true }), type);
  }
  if (places >= 0) return term;
  return rowwise(
    type,
    [term],
    (value: bigint) => wholeCell(roundExact(BigInt(value), 0, places, rounding), type as Integral) ?? overflow(type),
  );
}

function rounder(rounding: Rounding): SqlFunction {
  return generic([1, 2], ([operand, digits]) => {
    const term = anyNumber(operand);
    const places = digits ? constantValue(implicitly(digits, "integer"), "the number of places") : 0;
    // No number has digits beyond these limits.
    const bounded = Math.max(-400, Math.min(400, Number(places)));
    return places === null ? constant(null, term.type) : rounded(term, bounded, rounding);
  });
}

function toWhole(rounding: "floor" | "ceiling"): SqlFunction {
  const round = rounding === "floor" ? Math.floor : Math.ceil;
  return generic(1, ([operand]) => {
    const term = anyNumber(operand);
    if (isIntegral(term.type)) return cast(term, "long");
    if (isDecimal(term.type)) return term.type.scale === 0 ? term : rounded(term, 0, rounding);
    const whole = (value: number): number => (Number.isNaN(value) ? 0 : round(value));
    return cast(rowwise("double", [term], whole, { total: true }), "long");
  });
}

function widthBucket(value: number, from: number, to: number, count: bigint): bigint | null {
  if (count <= 0n || Number.isNaN(value) || from === to || !Number.isFinite(from) || !Number.isFinite(to)) return null;
  const [offset, width] = from < to ? [value - from, to - from] : [from - value, from - to];
  if (offset < 0) return 0n;
  return (from < to ? value >= to : value <= to)
    ? count + 1n
    : BigInt(Math.floor((Number(count) * offset) / width)) + 1n;
}

const PLAIN = "sqrt cbrt exp expm1 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh sign".split(" ");
const ln = ofDouble(Math.log, 0);
const logToBase = fixed(["double", "double"], "double", (base, x) =>
  base <= 0 || x <= 0 ? null : Math.log(x) / Math.log(base),
);
const pow = fixed(["double", "double"], "double", Math.pow, { total: true });

/** Mathematical functions. */
export const mathFunctions: Functions = {
  ...Object.fromEntries(PLAIN.map((name) => [name, ofDouble(Math[name as "sqrt"])])),
  signum: ofDouble(Math.sign),
  degrees: ofDouble((x) => x * (180 / Math.PI)),
  radians: ofDouble((x) => x * (Math.PI / 180)),
  rint: ofDouble((x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x))),
  ln,
  log: generic([1, 2], (args) => (args.length === 1 ? ln : logToBase).bind(args)),
  log10: ofDouble(Math.log10, 0),
  log2: ofDouble((x) => Math.log(x) / Math.LN2, 0),
  log1p: ofDouble(Math.log1p, -1),
  pow,
  power: pow,
  atan2: fixed(["double", "double"], "double", (y, x) => Math.atan2(y + 0, x + 0)),
  hypot: fixed(["double", "double"], "double", Math.hypot),
  pi: fixed([], "double", () => Math.PI),
  e: fixed([], "double", () => Math.E),
  factorial: fixed(["integer"], "long", (n) =>
    n < 0 || n > 20 ? null : Array.from({ length: n }, (_, k) => BigInt(k + 1)).reduce((a, b) => a * b, 1n),
  ),
  round: rounder("half up"),
  bround: rounder("half even"),
  floor: toWhole("floor"),
  ceil: toWhole("ceiling"),
  ceiling: toWhole("ceiling"),
  width_bucket: fixed(["double", "double", "double", "long"], "long", widthBucket),
};
