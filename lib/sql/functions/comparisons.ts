/** Comparisons and three-valued logic. */
import {
  allValid,
  type Column,
  isNull,
  type LongColumn,
  type NumberColumn,
  numberColumn,
  type TextColumn,
} from "../../columns/column.js";
import { type DataType, isIntegral } from "../../columns/schema.js";
import { withoutCodes } from "../../columns/text.js";
import { cast } from "../cast.js";
import { type Cell, compareCells, compareNumbers, isOrdered, toCells } from "../cells.js";
import { implicitly, rejectArgument, unify } from "../coercion.js";
import { isDecimal } from "../decimals.js";
import { type Functions, generic, MANY, type SqlFunction } from "../signature.js";
import { constantValue, derived, type Rows, rowwise, type Term } from "../term.js";

/** The result of a comparison when its left side is less, equal and greater. */
const OUTCOMES = { "=": [0, 1, 0], "<": [1, 0, 0], "<=": [1, 1, 0], ">": [0, 0, 1], ">=": [0, 1, 1] } as const;

/** An operator that compares. */
export type Comparison = keyof typeof OUTCOMES;

type Outcomes = readonly [less: number, equal: number, greater: number];

const TOTAL = { total: true };

function compareNumberColumns(a: Float64Array, b: Float64Array, outcomes: Outcomes, out: Float64Array): void {
  const table = Float64Array.from(outcomes);
  for (let row = 0; row < out.length; row++) out[row] = table[1 + compareNumbers(a[row], b[row])];
}

function compareLongColumns(
  left: LongColumn,
  right: LongColumn,
  [less, equal, greater]: Outcomes,
  out: Float64Array,
): void {
  const [a, b] = [left, right].map(
    ({ values, length }) => new Int32Array(values.buffer, values.byteOffset, 2 * length),
  );
  for (let row = 0; row < out.length; row++) {
    const gap = a[2 * row + 1] - b[2 * row + 1] || (a[2 * row] >>> 0) - (b[2 * row] >>> 0);
    out[row] = gap < 0 ? less : gap > 0 ? greater : equal;
  }
}

function compareTextColumns(
  left: TextColumn,
  right: TextColumn,
  [less, equal, greater]: Outcomes,
  out: Float64Array,
): void {
  const [a, b] = [left, right].map(withoutCodes);
  for (let row = 0; row < out.length; row++) {
    const i = a.starts[row];
    const j = b.starts[row];
    const longer = a.ends[row] - i - (b.ends[row] - j);
    const shared = longer < 0 ? a.ends[row] - i : b.ends[row] - j;
    let gap = 0;
    for (let k = 0; gap === 0 && k < shared; k++) gap = a.bytes[i + k] - b.bytes[j + k];
    gap ||= longer;
    out[row] = gap < 0 ? less : gap > 0 ? greater : equal;
  }
}

function compareColumns(a: Column, b: Column, type: DataType, outcomes: Outcomes): Float64Array {
  const out = new Float64Array(a.length);
  if (a.layout === "number" && b.layout === "number") compareNumberColumns(a.values, b.values, outcomes, out);
  else if (a.layout === "long" && b.layout === "long") compareLongColumns(a, b, outcomes, out);
  else if (a.layout === "text" && b.layout === "text") compareTextColumns(a, b, outcomes, out);
  else {
    const [left, right] = [toCells(a, type), toCells(b, type)];
    for (let row = 0; row < out.length; row++) out[row] = outcomes[1 + Math.sign(compareCells(left[row], right[row]))];
  }
  return out;
}

/** Casts the terms to a common type, which must be ordered. */
export function ordered(terms: readonly Term[]): Term[] {
  const args = unify(terms);
  return isOrdered(args[0].type) ? args : rejectArgument(terms[0], "values that can be compared");
}

function comparable(terms: readonly Term[]): Term[] {
  // Decimals of up to 15 digits keep their order among whole numbers as doubles, which are far faster.
  const short = ({ type }: Term): boolean => isDecimal(type) && type.precision <= 15;
  const asDoubles = terms.filter(short).length === 1 && terms.some(({ type }) => isIntegral(type));
  return asDoubles ? terms.map((term) => cast(term, "double")) : ordered(terms);
}

/** Compares two terms. A null on either side gives null. */
export function compare(operator: Comparison, left: Term, right: Term): Term {
  const args = comparable([left, right]);
  const evaluate = (rows: Rows): Column => {
    const [a, b] = rows.operands(args);
    return numberColumn(compareColumns(a, b, args[0].type, OUTCOMES[operator]), allValid([a, b]));
  };
  return derived("boolean", args, evaluate, TOTAL);
}

const nullSafeEqual = generic(2, (operands) => {
  const args = comparable(operands);
  const evaluate = (rows: Rows): Column => {
    const [a, b] = args.map((arg) => rows.get(arg));
    const same = compareColumns(a, b, args[0].type, OUTCOMES["="]);
    for (let row = 0; (a.valid || b.valid) && row < same.length; row++) {
      if (isNull(a, row) || isNull(b, row)) same[row] = Number(isNull(a, row) && isNull(b, row));
    }
    return numberColumn(same);
  };
  return derived("boolean", args, evaluate, TOTAL);
});

/**
 * AND, which a false operand decides, or OR, which a true one decides. Later operands are not evaluated for a decided
 * row.
 */
function connective(decisive: 0 | 1, operands: readonly Term[]): Term {
  const args = operands.map((operand) => implicitly(operand, "boolean"));
  const evaluate = (rows: Rows): Column => {
    const values = new Float64Array(rows.length).fill(1 - decisive);
    const known = new Uint8Array(rows.length).fill(1);
    for (const arg of args) {
      const open = arg.infallible ? undefined : rowsWithout(values, decisive);
      const { length, values: truths, valid } = (open ? rows.getAt(open, arg) : rows.get(arg)) as NumberColumn;
      for (let k = 0; k < length; k++) {
        const row = open ? open[k] : k;
        if (valid !== null && valid[k] === 0) known[row] = 0;
        else if (truths[k] === decisive) values[row] = decisive;
      }
    }
    if (!known.includes(0)) return numberColumn(values);
    for (let row = 0; row < known.length; row++) if (values[row] === decisive) known[row] = 1;
    return numberColumn(values, known);
  };
  return derived("boolean", args, evaluate, TOTAL);
}

function rowsWithout(values: Float64Array, unwanted: number): Int32Array {
  const rows = new Int32Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) if (values[row] !== unwanted) rows[count++] = row;
  return rows.subarray(0, count);
}

function isIn(operands: readonly Term[]): Term {
  const [value, ...list] = ordered(operands);
  const scalar = typeof value.type === "string" ? value.type !== "binary" : isDecimal(value.type);
  if (!scalar || !list.every((item) => item.constant)) {
    const matches = list.map((item) => compare("=", value, item));
    return connective(1, matches);
  }
  // A Set treats NaN as equal to NaN and -0 as equal to 0, as Spark does.
  let members: Set<Cell> | undefined;
  return rowwise("boolean", [value], (cell: Cell) => {
    members ??= new Set(list.map((item) => constantValue(item, "an item")));
    return members.has(cell) ? 1 : members.has(null) ? null : 0;
  });
}

/** Whether a term is null, or with `wanted` 0 whether it is not. */
export function nullTest(term: Term, wanted: 0 | 1 = 1): Term {
  const evaluate = (rows: Rows): Column => {
    const { length, valid } = rows.get(term);
    const values = new Float64Array(length).fill(1 - wanted);
    for (let row = 0; valid && row < length; row++) if (valid[row] === 0) values[row] = wanted;
    return numberColumn(values);
  };
  return derived("boolean", [term], evaluate, TOTAL);
}

const not = generic(1, ([operand]) => {
  const arg = implicitly(operand, "boolean");
  const evaluate = (rows: Rows): Column => {
    const { values, valid } = rows.get(arg) as NumberColumn;
    const flipped = new Float64Array(values.length);
    for (let row = 0; row < flipped.length; row++) flipped[row] = 1 - values[row];
    return numberColumn(flipped, valid);
  };
  return derived("boolean", [arg], evaluate, TOTAL);
});

/** Whether a number is NaN. A null is not. */
export function nanTest(term: Term): Term {
  const test = (value: Cell): number => Number(Number.isNaN(value));
  return rowwise("boolean", [implicitly(term, "double")], test, { nulls: true, total: true });
}

const comparison = (operator: Comparison): SqlFunction => generic(2, ([a, b]) => compare(operator, a, b));

/** Operators that give a boolean. */
export const comparisonFunctions: Functions = {
  ...Object.fromEntries(Object.keys(OUTCOMES).map((operator) => [operator, comparison(operator as Comparison)])),
  "<=>": nullSafeEqual,
  equal_null: nullSafeEqual,
  and: generic([2, MANY], (args) => connective(0, args)),
  or: generic([2, MANY], (args) => connective(1, args)),
  not,
  in: generic([2, MANY], isIn),
  between: generic(3, ([value, low, high]) => connective(0, [compare(">=", value, low), compare("<=", value, high)])),
  isnull: generic(1, ([arg]) => nullTest(arg)),
  isnotnull: generic(1, ([arg]) => nullTest(arg, 0)),
  isnan: generic(1, ([arg]) => nanTest(arg)),
};
