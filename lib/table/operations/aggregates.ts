/** What `groupBy` can compute, with Spark's result types. Nulls are ignored. */
import { PipefitError, quote } from "../../columns/errors.js";
import { type DataType, type Field, isIntegral, isNumeric, typeName, wrongType } from "../../columns/schema.js";
import { wholeCell } from "../../sql/cast.js";
import { type Cell, compareCells, isOrdered } from "../../sql/cells.js";
import { decimalType, divideRounded, fitsDecimal, isDecimal, tenTo } from "../../sql/decimals.js";

/** Aggregates the values of one group. */
export interface Aggregate {
  /** What its input is cast to. */
  readonly input: DataType;
  readonly type: DataType;
  /** Combines two values, or two partial results. Without it, only the count is kept. */
  combine?(a: Cell, b: Cell): Cell;
  finish(total: Cell, count: number): Cell;
}

const add = (a: number, b: number): number => a + b;
/** A sum starts from 0, so it is never -0. */
const fromZero = (total: Cell): Cell => (total === 0 ? 0 : total);

function checked(total: bigint, type: DataType, { name }: Field): bigint {
  if (isDecimal(type) ? fitsDecimal(total, type) : wholeCell(total, "long") !== undefined) return total;
  throw new PipefitError(`the result for ${quote(name)} does not fit in ${typeName(type)}. Cast it to double first.`);
}

function requireNumber(field: Field): DataType {
  if (isNumeric(field.type) || field.type === "void" || field.type === "string") return field.type;
  throw wrongType(field, "numeric", "Cast it, or use another column.");
}

function sum(field: Field): Aggregate {
  const from = requireNumber(field);
  if (!isDecimal(from) && !isIntegral(from)) return { input: "double", type: "double", combine: add, finish: fromZero };
  const type = isDecimal(from) ? decimalType(from.precision + 10, from.scale) : "long";
  const finish = (total: Cell): Cell => (total === null ? null : checked(total as bigint, type, field));
  return { input: isDecimal(from) ? from : "long", type, combine: add, finish };
}

function mean(field: Field): Aggregate {
  const input = requireNumber(field);
  if (!isDecimal(input)) {
    return {
      input: "double",
      type: "double",
      combine: add,
      finish: (total, count) => (count ? Number(fromZero(total)) / count : null),
    };
  }
  const type = decimalType(input.precision + 4, input.scale + 4);
  const finish = (total: Cell, count: number): Cell =>
    count
      ? checked(divideRounded((total as bigint) * tenTo(type.scale - input.scale), BigInt(count)), type, field)
      : null;
  return { input, type, combine: add, finish };
}

function extreme(sign: number): (field: Field) => Aggregate {
  return (field) => {
    if (!isOrdered(field.type)) throw wrongType(field, "of a type that has an order", "Use another column.");
    const combine = (a: Cell, b: Cell): Cell => (sign * compareCells(b, a) > 0 ? b : a);
    return { input: field.type, type: field.type, combine, finish: (best) => best };
  };
}

/** The aggregates, by their SQL names. */
export const AGGREGATES: ReadonlyMap<string, (field: Field) => Aggregate> = new Map([
  ["count", ({ type }: Field): Aggregate => ({ input: type, type: "long", finish: (_, count) => BigInt(count) })],
  ["sum", sum],
  ["avg", mean],
  ["mean", mean],
  ["min", extreme(-1)],
  ["max", extreme(1)],
]);
