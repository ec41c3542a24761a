/** CASE and its relatives. A branch is evaluated only on the rows that take it. */
import type { Column, NumberColumn } from "../../columns/column.js";
import { type Cell, compareCells } from "../cells.js";
import { implicitly, rejectArgument, unify } from "../coercion.js";
import { type Functions, generic, MANY, type SqlFunction } from "../signature.js";
import { allRows, constant, derived, interleave, type Part, type Rows, rowwise, type Term } from "../term.js";
import { compare, nanTest, nullTest, ordered } from "./comparisons.js";

const NULL = constant(null, "void");
const ZERO = constant(0, "integer");

/** The `rows` for which a condition, given in the same order, is true; and the others. */
function divide(rows: Int32Array, { values, valid }: NumberColumn): [Int32Array, Int32Array] {
  const [taken, left] = [new Int32Array(rows.length), new Int32Array(rows.length)];
  let count = 0;
  for (let k = 0; k < rows.length; k++) {
    if (values[k] !== 0 && (valid === null || valid[k] !== 0)) taken[count++] = rows[k];
    else left[k - count] = rows[k];
  }
  return [taken.subarray(0, count), left.subarray(0, rows.length - count)];
}

/** CASE, from alternating conditions and results, optionally followed by the ELSE result. */
export function caseWhen(args: readonly Term[]): Term {
  const isCondition = (_: Term, index: number): boolean => index % 2 === 0 && index < args.length - 1;
  const conditions = args
    .filter(isCondition)
    .map((arg) =>
      arg.type === "boolean" ? arg : arg.type === "void" ? constant(0, "boolean") : rejectArgument(arg, "a condition"),
    );
  const results = unify(args.filter((arg, index) => !isCondition(arg, index)));
  const { type } = results[0];
  const evaluate = (rows: Rows): Column => {
    let open = allRows(rows.length);
    const parts = results.map((result, index): Part => {
      let taken = open;
      if (index < conditions.length) [taken, open] = divide(open, rows.getAt(open, conditions[index]) as NumberColumn);
      return { rows: taken, column: rows.getAt(taken, result) };
    });
    return interleave(parts, rows.length, type);
  };
  return derived(type, [...conditions, ...results], evaluate, { total: true });
}

/** The first of the terms that is not null. */
export function coalesce(terms: readonly Term[]): Term {
  const args = unify(terms);
  const { type } = args[0];
  const evaluate = (rows: Rows): Column => {
    let open = allRows(rows.length);
    const parts = args.map((arg): Part => {
      const part = { rows: open, column: rows.getAt(open, arg) };
      const { valid } = part.column;
      open = valid ? open.filter((_, k) => valid[k] === 0) : open.subarray(0, 0);
      return part;
    });
    return interleave(parts, rows.length, type);
  };
  return derived(type, args, evaluate, { total: true });
}

/** Null where the two are equal, and otherwise the first. */
export function nullIf(term: Term, other: Term): Term {
  return caseWhen([compare("=", term, other), NULL, term]);
}

function extreme(sign: number): SqlFunction {
  const beats = (cell: Cell, best: Cell): boolean =>
    best === null || (cell !== null && sign * compareCells(cell, best) > 0);
  return generic([2, MANY], (operands) => {
    const text = operands.find(({ type }) => type === "string");
    const args = ordered(operands);
    if (text && args[0].type !== "string") rejectArgument(text, "values of one kind");
    const choose = (...cells: Cell[]): Cell => cells.reduce((best, cell) => (beats(cell, best) ? cell : best));
    return rowwise(args[0].type, args, choose, { nulls: true, total: true });
  });
}

/** Functions that choose among their arguments. */
export const conditionalFunctions: Functions = {
  case: generic([2, MANY], caseWhen),
  "case of": generic([3, MANY], ([subject, ...rest]) =>
    caseWhen(rest.map((arg, index) => (index % 2 === 0 && index < rest.length - 1 ? compare("=", subject, arg) : arg))),
  ),
  if: generic(3, caseWhen),
  coalesce: generic([1, MANY], coalesce),
  nvl: generic(2, coalesce),
  ifnull: generic(2, coalesce),
  nvl2: generic(3, ([test, present, absent]) => caseWhen([nullTest(test), absent, present])),
  nullif: generic(2, ([term, other]) => nullIf(term, other)),
  nullifzero: generic(1, ([term]) => nullIf(term, ZERO)),
  zeroifnull: generic(1, ([term]) => coalesce([term, ZERO])),
  nanvl: generic(2, (operands) => {
    const floats = operands.every(({ type }) => type === "float");
    const [term, other] = operands.map((operand) => implicitly(operand, floats ? "float" : "double"));
    return caseWhen([nanTest(term), other, term]);
  }),
  greatest: extreme(1),
  least: extreme(-1),
};
