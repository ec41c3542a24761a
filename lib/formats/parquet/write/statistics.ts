/** The statistics of a chunk that is being written. */

import { viewOf } from "../../../columns/bytes.js";
import {
  type LongColumn,
  longColumn,
  type NumberColumn,
  numberColumn,
  type TextColumn,
} from "../../../columns/column.js";
import { sliceColumn } from "../../../columns/rows.js";
import { withoutCodes } from "../../../columns/text.js";
import { columnKernel } from "../../../kernels/column-kernel.js";
import { Operands } from "../../../kernels/operands.js";
import { ByteWriter } from "../bytes.js";
import type { LeafColumn } from "../leaf-column.js";
import { Physical } from "../spec.js";
import type { Fields } from "../thrift.js";
import type { Leaf } from "../tree.js";
import { writePlain } from "./plain.js";

/** Longer strings would enlarge the footer and rarely help a filter. */
const MAX_BOUND_BYTES = 256;

interface Extreme {
  /** What it is compared by. */
  readonly key: number | bigint | Uint8Array;
  readonly stored: Uint8Array;
}

function isBelow({ key: a }: Extreme, { key: b }: Extreme): boolean {
  return a instanceof Uint8Array ? Buffer.compare(a, b as Uint8Array) < 0 : a < (b as number | bigint);
}

/** The rows of the minimum and the maximum. */
function extremeRows(column: LeafColumn): [number, number] {
  if (column.layout === "text") return extremeText(column);
  const { values } = column;
  let [minRow, maxRow] = [0, 0];
  for (let row = 1; row < values.length; row++) {
    if (values[row] > values[maxRow]) maxRow = row;
    else if (values[row] < values[minRow]) minRow = row;
  }
  return [minRow, maxRow];
}

function extremeText({ length, bytes, starts, ends }: TextColumn): [number, number] {
  const view = viewOf(bytes);
  const below = (a: number, b: number): boolean => {
    let x = starts[a];
    let y = starts[b];
    for (; x < ends[a] && y < ends[b]; x++, y++) if (bytes[x] !== bytes[y]) return bytes[x] < bytes[y];
    return y < ends[b];
  };
  let minRow = 0;
  let maxRow = 0;
  // Most values lie strictly between the extremes by their first three bytes.
  let low = 2 ** 24;
  let high = -1;
  for (let row = 0; row < length; row++) {
    const key = ends[row] - starts[row] >= 4 ? view.getInt32(starts[row]) >>> 8 : -1;
    if (key > low && key < high) continue;
    if (below(maxRow, row)) maxRow = row;
    else if (below(row, minRow)) minRow = row;
    if (key >= 0 && key < low) low = key;
    if (key > high) high = key;
  }
  return [minRow, maxRow];
}

/** Accumulates a leaf's minimum and maximum. */
export class Statistics {
  private min?: Extreme;
  private max?: Extreme;
  private nans = 0;
  private readonly floating: boolean;

  constructor(private readonly leaf: Leaf) {
    this.floating = leaf.physical === Physical.float || leaf.physical === Physical.double;
  }

  /** Adds values, none of them null. Values in lists are skipped: no reader filters by them. */
  add(values: LeafColumn): void {
    if (values.length === 0 || this.leaf.depth > 0) return;
    const isFixed = values.layout === "number" || values.layout === "long";
    const column = isFixed ? this.bounds(values) : values.layout === "text" ? withoutCodes(values) : values;
    const [minRow, maxRow] = extremeRows(column);
    const [min, max] = [this.extreme(column, minRow, -0), this.extreme(column, maxRow, 0)];
    if (!this.min || isBelow(min, this.min)) this.min = min;
    if (!this.max || isBelow(this.max, max)) this.max = max;
  }

  /** The struct Statistics. Readers differ on where NaN sorts, so a chunk that has one gets no bounds. */
  fields(nulls: number): Fields {
    const { min, max, nans } = this;
    const bounded = min && max && nans === 0 && Math.max(min.stored.length, max.stored.length) <= MAX_BOUND_BYTES;
    const counted = this.floating && this.leaf.depth === 0;
    return { 3: BigInt(nulls), ...(bounded && { 5: max.stored, 6: min.stored }), ...(counted && { 9: BigInt(nans) }) };
  }

  /** Reduces a column to its minimum and maximum, and counts its NaNs. */
  private bounds({ values }: NumberColumn | LongColumn): LeafColumn {
    const { boundDoubles, boundLongs } = columnKernel.exports;
    if (values instanceof BigInt64Array) {
      const bounds = new BigInt64Array(2);
      Operands.for((operands) => boundLongs(operands.input(values), values.length, operands.output(bounds)));
      return longColumn(bounds);
    }
    const bounds = new Float64Array(2);
    this.nans += Operands.for((operands) =>
      boundDoubles(operands.input(values), values.length, operands.output(bounds)),
    );
    return numberColumn(bounds);
  }

  /** A bound of zero is written with the sign that includes both zeros. */
  private extreme(column: LeafColumn, row: number, zero: number): Extreme {
    if (column.layout === "text") {
      const stored = new Uint8Array(column.bytes.subarray(column.starts[row], column.ends[row]));
      return { key: stored, stored };
    }
    const key = column.values[row];
    const output = new ByteWriter();
    writePlain(output, this.leaf, key === 0 ? numberColumn(Float64Array.of(zero)) : sliceColumn(column, row, row + 1));
    return { key, stored: output.written() };
  }
}
