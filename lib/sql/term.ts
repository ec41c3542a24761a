/**
 * Expressions whose types are resolved, and how they are evaluated: a column at a time, and only on the rows that need
 * them.
 */
import { allValid, type Column, isNull, numberColumn } from "../columns/column.js";
import { PipefitError, RowError } from "../columns/errors.js";
import { stableCopy } from "../columns/memory/allocation.js";
import { sliceColumn, takeRows } from "../columns/rows.js";
import type { DataType } from "../columns/schema.js";
import { type Cell, cellsToColumn, toCells } from "./cells.js";

/** A typed expression. Ask `Rows` for its values. */
export interface Term {
  readonly type: DataType;
  /** The name of the column or field that it refers to. */
  readonly name?: string;
  /** Whether it is the same for all rows. */
  readonly constant: boolean;
  /** Whether it is written out as a number. */
  readonly literal?: boolean;
  /** Whether no row can make it fail or call a user's code, so that it may be computed for more rows than need it. */
  readonly infallible: boolean;
  evaluate(rows: Rows): Column;
}

/** Some rows of a batch, with what has been computed for them. */
export class Rows {
  constructor(
    readonly length: number,
    private readonly known: Map<Term, Column> = new Map(),
    private readonly within?: { readonly parent: Rows; readonly picked: Int32Array },
  ) {}

  /** A term's value for each row. */
  get(term: Term): Column {
    let column = this.find(term);
    if (!column) {
      column = this.length > 0 ? term.evaluate(this) : cellsToColumn([], term.type);
      this.known.set(term, column);
    }
    return column;
  }

  /** A term's value for the `picked` rows, which ascend. No other row can make it fail. */
  getAt(picked: Int32Array, term: Term): Column {
    if (picked.length === this.length) return this.get(term);
    try {
      return new Rows(picked.length, new Map(), { parent: this, picked }).get(term);
    } catch (error) {
      throw error instanceof RowError ? new RowError(picked[error.row], error.message) : error;
    }
  }

  /**
   * The operands of an operation that returns null for a null operand. As in Spark, the operands after a null cannot
   * raise an error in that row.
   */
  operands(terms: readonly Term[]): Column[] {
    const columns: Column[] = [];
    for (const term of terms) {
      try {
        columns.push(this.get(term));
      } catch (error) {
        const valid = allValid(columns);
        if (!(error instanceof RowError) || term.constant || valid?.[error.row] !== 0) throw error;
        const rows = allRows(this.length).filter((row) => valid[row] !== 0);
        columns.push(interleave([{ rows, column: this.getAt(rows, term) }], this.length, term.type));
      }
    }
    return columns;
  }

  private find(term: Term): Column | undefined {
    const own = this.known.get(term);
    if (own || !this.within) return own;
    const all = this.within.parent.find(term);
    const column = all && takeRows(all, this.within.picked);
    if (column) this.known.set(term, column);
    return column;
  }
}

/** The numbers from 0 up to `length`. */
export function allRows(length: number): Int32Array {
  const rows = new Int32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}

/** The values of some rows. */
export interface Part {
  readonly rows: Int32Array;
  readonly column: Column;
}

/** One column from parts; a later part overrides an earlier one. A row that is in none is null. */
export function interleave(parts: readonly Part[], length: number, type: DataType): Column {
  const last = parts.findLast(({ rows }) => rows.length > 0);
  if (last?.rows.length === length) return last.column;
  if (last?.column.layout === "number") {
    const values = new Float64Array(length);
    const valid = new Uint8Array(length);
    for (const { rows, column } of parts) {
      const source = (column as typeof last.column).values;
      for (let k = 0; k < rows.length; k++) {
        values[rows[k]] = source[k];
        valid[rows[k]] = column.valid === null ? 1 : column.valid[k];
      }
    }
    return numberColumn(values, valid.includes(0) ? valid : null);
  }
  const cells = new Array<Cell>(length).fill(null);
  for (const { rows, column } of parts) {
    const source = toCells(column, type);
    for (let k = 0; k < rows.length; k++) cells[rows[k]] = source[k];
  }
  return cellsToColumn(cells, type);
}

/** A term that is computed from `args`. If they are all constant it is computed once, when a row first needs it. */
export function derived(
  type: DataType,
  args: readonly Term[],
  evaluate: (rows: Rows) => Column,
  { total = false } = {},
): Term {
  const infallible = total && args.every((arg) => arg.infallible);
  if (!args.every((arg) => arg.constant)) return { type, constant: false, infallible, evaluate };
  let repeated: Column | undefined;
  return {
    type,
    constant: true,
    infallible,
    evaluate({ length }) {
      // It serves every later batch too.
      repeated ??= stableCopy(evaluate(new Rows(1)));
      if (repeated.length < length) repeated = stableCopy(repeat(repeated, length));
      return sliceColumn(repeated, 0, length);
    },
  };
}

function repeat(column: Column, length: number): Column {
  const codes = new Int32Array(length);
  if (column.layout !== "text" || column.codes) return takeRows(column, codes);
  return { ...column, length, valid: isNull(column, 0) ? new Uint8Array(length) : null, codes };
}

/** A term that has one value. */
export function constant(cell: Cell, type: DataType): Term {
  return derived(type, [], () => cellsToColumn([cell], type), { total: true });
}

/** The value of a term that must be constant. `role` says what it is, for the message. */
export function constantValue(term: Term, role: string): Cell {
  if (!term.constant) throw new PipefitError(`${role} must be a constant, not something that depends on the row.`);
  return toCells(new Rows(1).get(term), term.type)[0];
}

/** How a function of one row treats its arguments. */
export interface RowRules {
  /** Whether it is called with nulls. Otherwise a null argument gives null. */
  readonly nulls?: boolean;
  /** Whether it never fails. */
  readonly total?: boolean;
}

/** A term from a function of one row's cells. A PipefitError from it is reported with that row. */
export function rowwise<Args extends (Cell | undefined)[]>(
  type: DataType,
  args: readonly Term[],
  compute: (...cells: Args) => Cell,
  { nulls = false, total = false }: RowRules = {},
): Term {
  const varying = args.flatMap((arg, index) => (arg.constant ? [] : index));
  const evaluate = (rows: Rows): Column => {
    const columns = nulls ? args.map((arg) => rows.get(arg)) : rows.operands(args);
    const valid = nulls ? null : allValid(columns);
    const cells = columns.map((column, index) =>
      toCells(args[index].constant ? sliceColumn(column, 0, 1) : column, args[index].type),
    );
    // With one varying argument that has a dictionary, each of its entries is computed once.
    const only = varying.length === 1 && !nulls ? columns[varying[0]] : undefined;
    const codes = only?.layout === "text" ? only.codes : null;
    const byCode = new Map<number, Cell>();
    const current = cells.map((each) => each[0]);
    const results = new Array<Cell>(rows.length).fill(null);
    let row = 0;
    try {
      for (; row < results.length; row++) {
        if (valid !== null && valid[row] === 0) continue;
        let result = codes ? byCode.get(codes[row]) : undefined;
        if (result === undefined) {
          for (const index of varying) current[index] = cells[index][row];
          result = compute(...(current as Args));
          if (codes) byCode.set(codes[row], result);
        }
        results[row] = result;
      }
    } catch (error) {
      throw error instanceof PipefitError ? new RowError(row, error.message) : error;
    }
    return cellsToColumn(results, type);
  };
  return derived(type, args, evaluate, { total });
}

/** The term with nulls in the rows where it would fail by itself. Failures of its `args` still count. */
export function orNull(args: readonly Term[], make: (...args: Term[]) => Term): Term {
  const term = make(...args);
  return derived(term.type, args, (rows) => {
    for (const arg of args) rows.get(arg);
    const parts: Part[] = [];
    const attempt = (picked: Int32Array): void => {
      try {
        parts.push({ rows: picked, column: rows.getAt(picked, term) });
      } catch (error) {
        if (!(error instanceof RowError)) throw error;
        const rest = picked.filter((row) => row !== error.row);
        const half = rest.length >> 1;
        for (const part of [rest.subarray(0, half), rest.subarray(half)]) if (part.length > 0) attempt(part);
      }
    };
    attempt(allRows(rows.length));
    return interleave(parts, rows.length, term.type);
  });
}
