/** Shredding a column into the levels and values of its leaves. */

import { bytesOf } from "../../../columns/bytes.js";
import {
  type Column,
  type DenseColumn,
  firstNull,
  type ListColumn,
  numberColumn,
  type SparseColumn,
  type StructColumn,
} from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { bytesToFill } from "../../../columns/memory/allocation.js";
import { takeRows } from "../../../columns/rows.js";
import { Operands } from "../../../kernels/operands.js";
import { DENSE, SPARSE, vectorsToStruct } from "../../vector-struct.js";
import { repeatFirst } from "../bytes.js";
import { runsKernel } from "../hybrid.js";
import { type LeafColumn, leafColumn } from "../leaf-column.js";
import type { Levels } from "../read/data-page.js";
import { leavesOf, type Node } from "../tree.js";

/** In place of the definition level of an entry that has reached no null or empty list: its leaf's highest. */
const DEFINED = 255;

const DENSE_KIND = numberColumn(Float64Array.of(DENSE));
const SPARSE_KIND = numberColumn(Float64Array.of(SPARSE));
const NO_VALUE = numberColumn(new Float64Array(0));

/** The entries on the way down to a leaf. Those still DEFINED hold `rows` of the column there, or all if that is null. */
interface Descent extends Levels {
  readonly rows: Int32Array | null;
}

/** Takes the entries of each leaf, by its index. */
export type LeafSinks = readonly {
  /** `values` has those that are DEFINED. */
  add(levels: Levels, values: LeafColumn): void;
  /** Rows that are all the same one entry. `value` has one row, or none for a null. */
  addRun(count: number, definition: number, value: LeafColumn): void;
}[];

/** Hands each leaf of a top-level column to its sink. */
export function shred(node: Node, column: Column, sinks: LeafSinks): void {
  const isComplete = firstNull(column) < 0;
  if (column.layout === "dense" && column.values.length > 0 && isComplete) shredDense(node, column, sinks);
  else if (column.layout === "sparse" && isComplete && areAllSparse(column)) shredSparse(node, column, sinks);
  else descend(node, column, { count: column.length, definitions: null, repetitions: null, rows: null }, 0, sinks);
}

/** Whether the vectors have one size, and none has all its positions. */
function areAllSparse({ length, size, sizes, offsets }: SparseColumn): boolean {
  return (
    !sizes &&
    length > 0 &&
    Operands.for((operands) => runsKernel.exports.longestList(operands.input(offsets), length)) < size
  );
}

function shredSparse(node: Node, { length, size, offsets, indices, values }: SparseColumn, sinks: LeafSinks): void {
  const [kinds, sizes, positions, items] = leavesOf(node);
  const levels = listLevels(offsets, length, node.defined + 1);
  sinks[kinds.index].addRun(length, kinds.defined, SPARSE_KIND);
  sinks[sizes.index].addRun(length, sizes.defined, numberColumn(Float64Array.of(size)));
  sinks[positions.index].add(levels, leafColumn(positions, bytesOf(indices)));
  sinks[items.index].add(levels, numberColumn(values));
}

/** The entries of `length` lists that are not null and lie in no other list. An empty one ends at the level `defined`. */
function listLevels(offsets: Int32Array, length: number, defined: number): Levels {
  const items = offsets[length] - offsets[0];
  const [repetitions, definitions] = [bytesToFill(items + length), bytesToFill(items + length)];
  const count = Operands.for((operands) => {
    const targets = [operands.output(repetitions), operands.output(definitions), items + length] as const;
    return runsKernel.exports.listsToLevels(operands.input(offsets), length, defined, ...targets);
  });
  return {
    count,
    repetitions: repetitions.subarray(0, count),
    definitions: count === items ? null : definitions.subarray(0, count),
  };
}

/** Dense vectors that are neither null nor empty. Every row has the same levels, a null size and null indices. */
function shredDense(node: Node, { length: count, size, values }: DenseColumn, sinks: LeafSinks): void {
  const [kinds, sizes, indices, items] = leavesOf(node);
  const repetitions = repeatFirst(bytesToFill(values.length).fill(0, 0, 1).fill(1, 1, size), size);
  sinks[kinds.index].addRun(count, kinds.defined, DENSE_KIND);
  sinks[sizes.index].addRun(count, node.defined, NO_VALUE);
  sinks[indices.index].addRun(count, node.defined, NO_VALUE);
  sinks[items.index].add({ count: values.length, definitions: null, repetitions }, numberColumn(values));
}

function descend(node: Node, source: Column, above: Descent, level: number, sinks: LeafSinks): void {
  const column = source.layout === "dense" || source.layout === "sparse" ? vectorsToStruct(source) : source;
  const here = firstNull(column) < 0 ? above : withoutNulls(above, column.valid as Uint8Array, level);
  if (node.defined === level && here !== above) {
    throw new PipefitError("a map has a null key, or a matrix a null part, which Parquet cannot hold. Filter it out.");
  }
  if (node.kind === "leaf") {
    sinks[node.index].add(here, (here.rows ? takeRows(column, here.rows) : column) as LeafColumn);
  } else if (node.kind === "list") {
    const list = column as ListColumn;
    descend(node.item, list.items, intoLists(here, list, node), node.defined + 1, sinks);
  } else {
    const { children } = column as StructColumn;
    for (const [at, child] of node.children.entries()) descend(child, children[at], here, node.defined, sinks);
  }
}

/** Ends the entries of null rows at `level`. Gives `above` itself if it reaches none. */
function withoutNulls(above: Descent, valid: Uint8Array, level: number): Descent {
  const { count, rows } = above;
  if (above.definitions === null && count > 0 && !valid.includes(1)) {
    return { ...above, definitions: new Uint8Array(count).fill(level), rows: new Int32Array(0) };
  }
  const definitions = above.definitions?.slice() ?? new Uint8Array(count).fill(DEFINED);
  const kept = new Int32Array(rows?.length ?? valid.length);
  let [seen, used] = [0, 0];
  for (let k = 0; k < count; k++) {
    if (definitions[k] !== DEFINED) continue;
    const row = rows === null ? seen : rows[seen];
    seen++;
    if (valid[row] === 0) definitions[k] = level;
    else kept[used++] = row;
  }
  return used === seen ? above : { ...above, definitions, rows: kept.subarray(0, used) };
}

/** Gives each item an entry. An empty list keeps its one, which ends there. */
function intoLists(above: Descent, { offsets, length, items }: ListColumn, { defined, depth }: Node): Descent {
  const { rows, definitions: outer, repetitions: begun } = above;
  if (!rows && !outer && !begun && offsets[length] - offsets[0] === items.length)
    return { ...listLevels(offsets, length, defined), rows };
  const lists = rows?.length ?? length;
  let [total, empty] = [0, 0];
  for (let k = 0; k < lists; k++) {
    const row = rows === null ? k : rows[k];
    total += offsets[row + 1] - offsets[row];
    empty += +(offsets[row + 1] === offsets[row]);
  }
  if (lists === 0) return { ...above, repetitions: begun ?? new Uint8Array(above.count), rows: new Int32Array(0) };
  const count = above.count - lists + empty + total;
  const repetitions = new Uint8Array(count).fill(depth + 1);
  const definitions = count === total ? null : new Uint8Array(count).fill(DEFINED);
  const itemRows = total === items.length ? null : new Int32Array(total);
  for (let k = 0, at = 0, seen = 0, used = 0; k < above.count; k++) {
    repetitions[at] = begun === null ? 0 : begun[k];
    let level = outer === null ? DEFINED : outer[k];
    let size = 0;
    if (level === DEFINED) {
      const row = rows === null ? seen : rows[seen];
      seen++;
      level = defined;
      size = offsets[row + 1] - offsets[row];
      for (let item = 0; itemRows !== null && item < size; item++) itemRows[used++] = offsets[row] + item;
    }
    if (size === 0 && definitions !== null) definitions[at] = level;
    at += Math.max(size, 1);
  }
  return { count, definitions, repetitions, rows: itemRows };
}
