/** The aggregation behind `groupBy`. */
import { type Column, isNull } from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { takeRows } from "../../columns/rows.js";
import type { DataType } from "../../columns/schema.js";
import { type Aggregation, onePass } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";
import { type Cell, cellsToColumn, compareCells, toCells } from "../../sql/cells.js";
import type { Aggregate } from "./aggregates.js";

/** Maximum number of groups. They must all fit in one worker. */
const MAX_GROUPS = 1_000_000;

/** The groups so far, numbered in order of first appearance. `counts` and `totals` are by aggregate, then by group. */
interface Groups {
  readonly numbers: Map<Cell, number>;
  readonly keys: (readonly Cell[])[];
  readonly counts: number[][];
  readonly totals: Cell[][];
}

/** A Map key that is equal exactly when the cells are equal. */
function toMapKey(cell: Cell): Cell {
  if (typeof cell !== "object" || cell === null) return cell;
  return JSON.stringify(Array.from(cell as ArrayLike<Cell>, (item) => (item === null ? null : String(toMapKey(item)))));
}

/** Each row's number among the `count` values that the rows may have. */
interface Numbering {
  readonly numbers: Int32Array;
  readonly count: number;
}

/** Numbers the distinct values from 0, in order of first appearance. */
function numbered(values: ArrayLike<Cell>): Numbering {
  const known = new Map<Cell, number>();
  const numbers = new Int32Array(values.length);
  for (let row = 0; row < numbers.length; row++) {
    const identity = toMapKey(values[row]);
    let number = known.get(identity);
    if (number === undefined) {
      number = known.size;
      known.set(identity, number);
    }
    numbers[row] = number;
  }
  return { numbers, count: known.size };
}

/** Rows with the same number have the same value. Dictionary-encoded text is already numbered. */
function numberRows(column: Column, type: DataType): Numbering {
  if (column.layout !== "text" || !column.codes) return numbered(toCells(column, type));
  const { codes, valid, starts } = column;
  const numbers = valid ? codes.map((code, row) => (valid[row] ? code : starts.length)) : codes;
  return { numbers, count: starts.length + 1 };
}

/** Numbers the pairs of two numberings, with a count no larger than the number of rows. */
function paired(a: Numbering, b: Numbering): Numbering {
  const pairs = new Float64Array(a.numbers.length);
  for (let row = 0; row < pairs.length; row++) pairs[row] = a.numbers[row] * b.count + b.numbers[row];
  const count = a.count * b.count;
  return count <= pairs.length ? { numbers: new Int32Array(pairs), count } : numbered(pairs);
}

function findOrAddGroup({ numbers, keys, counts, totals }: Groups, key: readonly Cell[]): number {
  const identity = toMapKey(key.length === 1 ? key[0] : key);
  const known = numbers.get(identity);
  if (known !== undefined) return known;
  if (keys.length === MAX_GROUPS) {
    throw new PipefitError(
      `there are more than ${MAX_GROUPS} groups. Group by something coarser, or use DuckDB or Athena.`,
    );
  }
  numbers.set(identity, keys.length);
  for (const each of counts) each.push(0);
  for (const each of totals) each.push(null);
  return keys.push(key.map((cell) => (cell === 0 ? 0 : cell))) - 1;
}

/** Each row's group. A key is built only once for each group in the batch. */
function assignGroups(groups: Groups, length: number, keys: readonly Ref[], columns: readonly Column[]): Int32Array {
  const { numbers, count } = keys
    .map(({ field }, index) => numberRows(columns[index], field.type))
    .reduce(paired, { numbers: new Int32Array(length), count: 1 });
  const firstRows = new Int32Array(count).fill(-1);
  for (let row = length - 1; row >= 0; row--) firstRows[numbers[row]] = row;
  const firsts = firstRows.filter((row) => row >= 0);
  const keyCells = keys.map(({ field }, index) => toCells(takeRows(columns[index], firsts), field.type));
  const found = new Int32Array(count);
  for (const [k, row] of firsts.entries()) {
    const key = keyCells.map((cells) => cells[k]);
    found[numbers[row]] = findOrAddGroup(groups, key);
  }
  return numbers.map((number) => found[number]);
}

/** The keys and the aggregates of every group as columns, in the order of the keys. With no keys there is one group. */
export function grouping(
  position: Ref,
  keys: readonly Ref[],
  measures: readonly { readonly input: Ref; readonly aggregate: Aggregate }[],
): Aggregation<readonly Ref[], object, Groups, { readonly length: number; readonly columns: readonly Column[] }> {
  const include = ({ counts, totals }: Groups, measure: number, group: number, cell: Cell, count: number): void => {
    const { combine } = measures[measure].aggregate;
    const total = totals[measure][group];
    counts[measure][group] += count;
    if (combine && cell !== null) totals[measure][group] = total === null ? cell : combine(total, cell);
  };
  return onePass<readonly Ref[], Groups, { length: number; columns: Column[] }>({
    name: "groups",
    inputs: [position, ...keys, ...measures.map(({ input }) => input)],
    allowEmpty: true,
    zero: () => ({ numbers: new Map(), keys: [], counts: measures.map(() => []), totals: measures.map(() => []) }),
    add(groups, [{ length }, ...columns]) {
      const members = assignGroups(groups, length, keys, columns);
      for (const [index, { aggregate }] of measures.entries()) {
        const column = columns[keys.length + index];
        const cells = aggregate.combine && toCells(column, aggregate.input);
        for (let row = 0; row < length; row++) {
          if (!isNull(column, row)) include(groups, index, members[row], cells ? cells[row] : null, 1);
        }
      }
      return groups;
    },
    merge(left, right) {
      for (const [from, key] of right.keys.entries()) {
        const group = findOrAddGroup(left, key);
        for (const index of measures.keys())
          include(left, index, group, right.totals[index][from], right.counts[index][from]);
      }
      return left;
    },
    finish(groups) {
      if (keys.length === 0) findOrAddGroup(groups, []);
      const order = [...groups.keys.keys()].sort((a, b) => compareCells(groups.keys[a], groups.keys[b]));
      const keyColumns = keys.map(({ field }, index) =>
        cellsToColumn(
          order.map((group) => groups.keys[group][index]),
          field.type,
        ),
      );
      const results = measures.map(({ aggregate: { finish, type } }, index) =>
        cellsToColumn(
          order.map((group) => finish(groups.totals[index][group], groups.counts[index][group])),
          type,
        ),
      );
      return { length: order.length, columns: [...keyColumns, ...results] };
    },
  });
}
