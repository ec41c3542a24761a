/** Describing the parts of assembled vectors to the kernels. kernels/assembly/shared/parts.ts reads the table. */
import type { AssembledColumn } from "../../columns/assembled.js";
import { arena } from "../../columns/memory/arena.js";
import type { Operands } from "../../kernels/operands.js";
import { ones } from "./arrays.js";

const KINDS = { number: 0, oneHot: 1, dense: 2, sparse: 3, packed: 4 };
const WORDS = 7;

/** The arguments that name a list of parts. */
export type PartsTable = readonly [table: number, count: number];

/** The tables of columns that lie wholly in the arena. Every candidate of a tuning grid asks for the same ones. */
const tables = new WeakMap<AssembledColumn, Int32Array>();

/** The table of a column's parts. */
export function partsTable(operands: Operands, column: AssembledColumn): PartsTable {
  return [operands.input(tables.get(column) ?? describeParts(operands, column)), column.children.length];
}

function describeParts(operands: Operands, column: AssembledColumn): Int32Array {
  const { children, layouts } = column;
  const words = new Int32Array(WORDS * children.length);
  let isInArena = true;
  const addressOf = (array: ArrayBufferView | null): number => {
    if (!array) return 0;
    if (arena().contains(array)) return array.byteOffset;
    isInArena = false;
    return operands.input(array);
  };
  for (let index = 0, at = 0, position = 0; index < children.length; index++, at += WORDS) {
    const part = children[index];
    const { width, oneHot, packed } = layouts[index];
    words[at] = oneHot ? (packed ? KINDS.packed : KINDS.oneHot) : KINDS[part.layout];
    words[at + 1] = width;
    words[at + 2] = position;
    words[at + 3] = addressOf(part.values);
    words[at + 4] = part.layout === "sparse" ? addressOf(part.offsets) : 0;
    words[at + 5] = part.layout === "sparse" ? addressOf(part.indices) : 0;
    words[at + 6] = addressOf(part.valid);
    position += width;
  }
  if (isInArena) tables.set(column, words);
  return words;
}

/** The address of a column's shifts. Wide sparse vectors have none, and are spared the zeros. */
export function shiftsOperand(operands: Operands, column: AssembledColumn): number {
  if (column.shifts) return operands.input(column.shifts);
  return isAllSparse(column) ? 0 : operands.zeros(8 * column.size);
}

/** The address of `factors`, or else of ones. */
export function factorsOperand(operands: Operands, column: AssembledColumn, factors: Float64Array | undefined): number {
  return factors || !isAllSparse(column) ? operands.input(factors ?? ones(column.size)) : 0;
}

function isAllSparse({ children }: AssembledColumn): boolean {
  return children.every(({ layout }) => layout === "sparse");
}
