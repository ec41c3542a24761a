/** The arithmetic and bitwise operators. Overflow and division by zero are errors, as in Spark's ANSI mode. */
import { allValid, type Column, type NumberColumn, numberColumn, toDoubles } from "../../columns/column.js";
import { PipefitError, RowError } from "../../columns/errors.js";
import { type DataType, isIntegral, isNumeric, typeName } from "../../columns/schema.js";
import { BITS, cast, type Integral, toLongs, wholeCell } from "../cast.js";
import { anyNumber, implicitly, rejectArgument, toDecimalOperand, unify } from "../coercion.js";
import {
  boundedDecimal,
  type DecimalType,
  divideRounded,
  fitsDecimal,
  isDecimal,
  rescale,
  tenTo,
} from "../decimals.js";
import { type Functions, generic, type SqlFunction } from "../signature.js";
import { constant, derived, orNull, rowwise, type Term } from "../term.js";
import { nullIf } from "./conditionals.js";
import { addDays } from "./dates.js";

type Operator = "+" | "-" | "*" | "/" | "%" | "div" | "pmod";

/** Each operator has its own loop, because a shared loop that called a function per row would box every number. */
const LOOPS: Record<Operator, (a: Float64Array, b: Float64Array, out: Float64Array) => void> = {
  "+"(a, b, out) {
    for (let row = 0; row < out.length; row++) out[row] = a[row] + b[row];
  },
  "-"(a, b, out) {
    for (let row = 0; row < out.length; row++) out[row] = a[row] - b[row];
  },
  "*"(a, b, out) {
    for (let row = 0; row < out.length; row++) out[row] = a[row] * b[row];
  },
  "/"(a, b, out) {
    for (let row = 0; row < out.length; row++) out[row] = a[row] / b[row];
  },
  "%"(a, b, out) {
    for (let row = 0; row < out.length; row++) out[row] = a[row] % b[row];
  },
  div(a, b, out) {
    for (let row = 0; row < out.length; row++) out[row] = (a[row] - (a[row] % b[row])) / b[row];
  },
  pmod(a, b, out) {
    for (let row = 0; row < out.length; row++) {
      const rest = a[row] % b[row];
      out[row] = rest < 0 ? (rest + b[row]) % b[row] : rest;
    }
  },
};

const EXACT: Record<Operator, (a: bigint, b: bigint) => bigint> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": divideRounded,
  "%": (a, b) => a % b,
  div: (a, b) => a / b,
  pmod: (a, b) => (a % b < 0n ? ((a % b) + b) % b : a % b),
};

const BY_ZERO = "division by zero. Use try_divide or try_mod to get null for it, or guard it with CASE.";

const divides = (operator: Operator): boolean => !"+-*".includes(operator);

/** Throws the error for a result that its type cannot hold. */
export function overflow(type: DataType): never {
  throw new PipefitError(
    `the result does not fit in ${typeName(type)}. Cast an operand to a wider type, or to double.`,
  );
}

function inDoubles(operator: Operator, a: NumberColumn, b: NumberColumn): NumberColumn {
  const valid = allValid([a, b]);
  for (let row = divides(operator) ? b.values.indexOf(0) : -1; row >= 0; row = b.values.indexOf(0, row + 1)) {
    if (valid?.[row] !== 0) throw new RowError(row, BY_ZERO);
  }
  const values = new Float64Array(a.length);
  LOOPS[operator](a.values, b.values, values);
  return numberColumn(values, valid);
}

/** Whether every value that is not null is nearer to 0 than `limit`. */
function staysWithin({ values, valid }: NumberColumn, limit: number): boolean {
  for (let row = 0; row < values.length; row++) {
    if (!(Math.abs(values[row]) < limit) && (valid === null || valid[row] !== 0)) return false;
  }
  return true;
}

function exactly(operator: Operator, a: bigint, b: bigint): bigint {
  if (b === 0n && divides(operator)) throw new PipefitError(BY_ZERO);
  return EXACT[operator](a, b);
}

/** Whole numbers are computed as doubles, and again as bigints only in a batch that nears their limits. */
function wholeOperation(operator: Operator, args: readonly Term[]): Term {
  const type = (operator === "div" ? "long" : args[0].type) as Integral;
  const careful = rowwise(
    type,
    args,
    (a: bigint, b: bigint) => wholeCell(exactly(operator, BigInt(a), BigInt(b)), type) ?? overflow(type),
  );
  const limit = 2 ** Math.min(53, BITS[type] - 1);
  return derived(type, args, (rows): Column => {
    const [a, b] = rows.operands(args).map((column) => toDoubles(column, type));
    const result = inDoubles(operator, a, b);
    if (!(type === "long" ? [a, b, result] : [result]).every((column) => staysWithin(column, limit))) {
      return rows.get(careful);
    }
    if (type === "long") return toLongs(result);
    const { values } = result;
    // Also turns -0, and the arbitrary values in null slots, into plain whole numbers.
    for (let row = 0; row < values.length; row++) values[row] |= 0;
    return result;
  });
}

function decimalResult(operator: Operator, a: DecimalType, b: DecimalType): DecimalType {
  const [wholeA, wholeB, places] = [a.precision - a.scale, b.precision - b.scale, Math.max(a.scale, b.scale)];
  if (operator === "*") return boundedDecimal(wholeA + wholeB + 1, a.scale + b.scale, 6);
  if (operator === "/") return boundedDecimal(wholeA + b.scale, Math.max(6, a.scale + b.precision + 1), 6);
  return boundedDecimal(divides(operator) ? Math.min(wholeA, wholeB) : Math.max(wholeA, wholeB) + 1, places, 6);
}

function decimalOperation(operator: Operator, args: readonly Term[]): Term {
  const [x, y] = args.map((arg) => arg.type as DecimalType);
  const type = decimalResult(operator, x, y);
  const scale = Math.max(x.scale, y.scale);
  const aligned = (a: bigint, b: bigint): bigint =>
    exactly(operator, rescale(a, x.scale, scale), rescale(b, y.scale, scale));
  if (operator === "div") {
    return rowwise("long", args, (a: bigint, b: bigint) => wholeCell(aligned(a, b), "long") ?? overflow("long"));
  }
  const compute = (a: bigint, b: bigint): bigint => {
    if (operator === "*") return rescale(a * b, x.scale + y.scale, type.scale);
    if (operator === "/") return exactly("/", a * tenTo(type.scale + y.scale), b * tenTo(x.scale));
    return rescale(aligned(a, b), scale, type.scale);
  };
  return rowwise(type, args, (a: bigint, b: bigint) => {
    const result = compute(a, b);
    return fitsDecimal(result, type) ? result : overflow(type);
  });
}

function arithmetic(operator: Operator, operands: readonly Term[]): Term {
  const [left, right] = operands;
  if (left.type === "date" && "+-".includes(operator)) return addDays(left, right, operator === "+" ? 1 : -1);
  if (right.type === "date" && operator === "+") return addDays(right, left, 1);
  const odd = operands.find(({ type }) => !isNumeric(type) && type !== "string" && type !== "void");
  if (odd) rejectArgument(odd, "a number");
  if (
    operands.some(({ type }) => isDecimal(type)) &&
    operands.every(({ type }) => isDecimal(type) || isIntegral(type))
  ) {
    return decimalOperation(operator, operands.map(toDecimalOperand));
  }
  const unified = unify(operands);
  const { type } = unified[0];
  if (isDecimal(type)) return decimalOperation(operator, unified);
  if (isIntegral(type) && operator !== "/") return wholeOperation(operator, unified);
  if (type === "string" || (operator === "div" && type !== "void")) {
    rejectArgument(isIntegral(left.type) ? right : left, operator === "div" ? "a whole number" : "a number");
  }
  const args = unified.map((arg) => cast(arg, "double"));
  const evaluated = derived(
    "double",
    args,
    (rows) => inDoubles(operator, ...(rows.operands(args) as [NumberColumn, NumberColumn])),
    { total: !divides(operator) },
  );
  return type === "float" && operator !== "/" ? cast(evaluated, "float") : evaluated;
}

/** A change of sign, for the numbers that `applies` to. */
function signChange(applies: (value: number | bigint) => boolean, ofDouble: (value: number) => number): SqlFunction {
  return generic(1, ([arg]) => {
    const term = anyNumber(arg);
    const { type } = term;
    if (isDecimal(type)) return rowwise(type, [term], (value: bigint) => (applies(value) ? -value : value));
    if (!isIntegral(type)) return rowwise(type, [term], ofDouble, { total: true });
    return rowwise(type, [term], (value: bigint) =>
      applies(value) ? (wholeCell(-BigInt(value), type as Integral) ?? overflow(type)) : value,
    );
  });
}

function bitwise(count: number, combine: (a: bigint, b: bigint) => bigint): SqlFunction {
  return generic(count, (operands) => {
    const args = unify(operands);
    const type = (isIntegral(args[0].type) ? args[0].type : rejectArgument(args[0], "whole numbers")) as Integral;
    return rowwise(type, args, (a: bigint, b: bigint = 0n) => wholeCell(combine(BigInt(a), BigInt(b)), type) ?? null);
  });
}

function shift(move: (value: bigint, by: bigint, bits: number) => bigint): SqlFunction {
  return generic(2, ([value, by]) => {
    const type = value.type === "long" ? "long" : "integer";
    const bits = BITS[type];
    return rowwise(
      type,
      [implicitly(value, type), implicitly(by, "integer")],
      (a: bigint, b: number) =>
        wholeCell(BigInt.asIntN(bits, move(BigInt(a), BigInt(b & (bits - 1)), bits)), type) ?? null,
    );
  });
}

const binary = (operator: Operator): SqlFunction => generic(2, (args) => arithmetic(operator, args));
const lenient = (operator: Operator): SqlFunction =>
  generic(2, (args) => orNull(args, (...operands) => arithmetic(operator, operands)));
const lenientDivision = (operator: Operator): SqlFunction =>
  generic(2, ([a, b]) => lenient(operator).bind([a, b.literal ? b : nullIf(b, constant(0, "byte"))]));

const shiftleft = shift((value, by) => value << by);
const shiftright = shift((value, by) => value >> by);
const shiftrightunsigned = shift((value, by, bits) => BigInt.asUintN(bits, value) >> by);

/** Operators on numbers. */
export const arithmeticFunctions: Functions = {
  ...Object.fromEntries(Object.keys(LOOPS).map((operator) => [operator, binary(operator as Operator)])),
  mod: binary("%"),
  try_add: lenient("+"),
  try_subtract: lenient("-"),
  try_multiply: lenient("*"),
  try_divide: lenientDivision("/"),
  try_mod: lenientDivision("%"),
  positive: generic(1, ([arg]) => anyNumber(arg)),
  negative: signChange(
    () => true,
    (value) => -value,
  ),
  abs: signChange((value) => value < 0, Math.abs),
  "&": bitwise(2, (a, b) => a & b),
  "|": bitwise(2, (a, b) => a | b),
  "^": bitwise(2, (a, b) => a ^ b),
  "~": bitwise(1, (a) => ~a),
  "<<": shiftleft,
  ">>": shiftright,
  ">>>": shiftrightunsigned,
  shiftleft,
  shiftright,
  shiftrightunsigned,
};
