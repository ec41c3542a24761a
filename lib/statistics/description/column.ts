/** Collects the statistics of one column for `describe`, and summarizes them. */

import { type Column, type NumberColumn, numberColumn, toDoubles } from "../../columns/column.js";
import { newDoubles } from "../../columns/memory/allocation.js";
import { type DataType, type Field, isFloating, isIntegral, isNumeric } from "../../columns/schema.js";
import { type Value, valueAt } from "../../columns/values.js";
import { firstNotFinite, sum } from "../../math/linalg/arrays.js";
import { addToBins, type EvenBins, edgesOf, mergeBins, noBins } from "../../math/sketches/even-bins.js";
import {
  addValues,
  emptySketch,
  mergeSketches,
  type QuantileSketch,
  valuesAt,
} from "../../math/sketches/quantile-sketch.js";
import { computeNumberMoments, type Moments, mergeMoments, noMoments, varianceOf } from "../../math/stats/moments.js";
import { type Cell, cellsToColumn, compareCells } from "../../sql/cells.js";
import { isTemporal } from "../../sql/coercion.js";
import {
  addValueCounts,
  distinctCount,
  emptyValueTally,
  hasRoomFor,
  mergeValueCounts,
  type ScalarColumn,
  topValues,
  type ValueTally,
} from "./values.js";

/** The statistics of a column. Vectors, arrays, structs and binary values have only `count` and `nulls`. */
export interface ColumnDescription {
  readonly name: string;
  readonly type: DataType;
  /** The number of non-null values. A column that cannot be read has neither this nor `nulls`. */
  readonly count?: number;
  readonly nulls?: number;
  /**
   * For floats and doubles, the number of NaN and infinite values. The statistics from `mean` to `histogram` exclude
   * them.
   */
  readonly notFinite?: number;
  readonly mean?: number;
  /** The sample standard deviation. */
  readonly deviation?: number;
  readonly min?: Value;
  readonly max?: Value;
  /** By percent: 1, 5, 25, 50, 75, 95 and 99. Each is a value whose rank is off by at most 0.1% of the rows. */
  readonly quantiles?: Readonly<Record<string, number>>;
  /**
   * Exact counts in up to 32 bins of equal width, each from its edge up to the next. Times are milliseconds since 1970.
   */
  readonly histogram?: { readonly edges: readonly number[]; readonly counts: readonly number[] };
  readonly distinct?: number;
  /** Up to ten values, the most frequent first. */
  readonly top?: readonly { readonly value: Value; readonly count: number }[];
  /**
   * Set when there are more than 2,048 distinct values: `distinct` is then an estimate, and the counts of `top` may be
   * a little low.
   */
  readonly approximate?: boolean;
}

/** The accumulated statistics of a column. */
export interface ColumnTally {
  count: number;
  /** The minimum and the maximum, for types that doubles cannot represent. */
  ends: Cell[];
  readonly values: ValueTally;
  moments: Moments;
  bins: EvenBins;
  readonly sketch: QuantileSketch;
  /**
   * Its first `waiting` numbers are not yet in `values`, `ends` and `bins`. A wide table has short batches, and
   * buffering a number takes far less time and memory than counting it. Numbers are buffered only while that cannot
   * change the counts.
   */
  buffer: Float64Array;
  waiting: number;
}

const PERCENTS = [1, 5, 25, 50, 75, 95, 99];
const TOP = 10;
const NO_NUMBERS = new Float64Array(0);

const isScalar = (type: DataType): boolean =>
  isNumeric(type) || isTemporal(type) || type === "string" || type === "boolean";

/** Creates an empty tally. */
export function emptyTally({ type }: Field): ColumnTally {
  const bins = noBins(isIntegral(type) || isTemporal(type) ? 0 : undefined);
  const sketch = emptySketch(0.001, 16_384);
  return {
    count: 0,
    ends: [],
    values: emptyValueTally(),
    moments: noMoments(),
    bins,
    sketch,
    buffer: NO_NUMBERS,
    waiting: 0,
  };
}

function findExtremes(cells: readonly Cell[]): Cell[] {
  const extreme = (sign: number): Cell => cells.reduce((a, b) => (sign * compareCells(b, a) > 0 ? b : a));
  return cells.length === 0 ? [] : [extreme(-1), extreme(1)];
}

/** The finite values as doubles: a date in days, and a timestamp in milliseconds. */
function finiteValues(column: Column, type: DataType): Float64Array {
  const { values, valid } = toDoubles(column, type);
  const ticks = typeof type !== "string" && type.kind === "timestamp" ? { us: 1e3, ns: 1e6 }[type.unit] : 1;
  if (valid === null && ticks === 1 && firstNotFinite(values) < 0) return values;
  const kept = newDoubles(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    if (Number.isFinite(values[row]) && (valid === null || valid[row] !== 0)) kept[count++] = values[row] / ticks;
  }
  return kept.subarray(0, count);
}

/** Adds a batch to the value counts, the minimum and maximum, and the histogram. */
function addDistribution(tally: ColumnTally, column: ScalarColumn, type: DataType): void {
  const cells = addValueCounts(tally.values, column, type);
  if (!isFloating(type)) tally.ends = findExtremes([...tally.ends, ...findExtremes(cells())]);
  if (type !== "string" && type !== "boolean") tally.bins = addToBins(tally.bins, finiteValues(column, type));
}

function addToBuffer(tally: ColumnTally, { values, valid }: NumberColumn): void {
  if (tally.waiting + values.length > tally.buffer.length) {
    const larger = new Float64Array(Math.max(tally.waiting + values.length, 2 * tally.waiting));
    larger.set(tally.buffer);
    tally.buffer = larger;
  }
  for (let row = 0; row < values.length; row++) {
    if (valid === null || valid[row] !== 0) tally.buffer[tally.waiting++] = values[row];
  }
}

function buffered({ buffer, waiting }: ColumnTally): NumberColumn {
  return numberColumn(buffer.subarray(0, waiting));
}

function flush(tally: ColumnTally, type: DataType): void {
  if (tally.waiting > 0) addDistribution(tally, buffered(tally), type);
  tally.buffer = NO_NUMBERS;
  tally.waiting = 0;
}

/** Adds a batch to the tally. */
export function addColumn(tally: ColumnTally, column: Column, type: DataType): void {
  const { length, valid } = column;
  tally.count += valid ? sum(valid) : length;
  if (!isScalar(type)) return;
  if (column.layout === "number" && hasRoomFor(tally.values, tally.waiting + length)) addToBuffer(tally, column);
  else {
    flush(tally, type);
    addDistribution(tally, column as ScalarColumn, type);
  }
  if (!isNumeric(type)) return;
  const values = finiteValues(column, type);
  tally.moments = mergeMoments(tally.moments, computeNumberMoments(values));
  addValues(tally.sketch, values);
}

/** Merges two tallies. Reuses both. */
export function mergeTallies(a: ColumnTally, b: ColumnTally, type: DataType): ColumnTally {
  const waiting = a.waiting + b.waiting + b.values.counts.size;
  if (hasRoomFor(b.values, 0) && hasRoomFor(a.values, waiting)) addToBuffer(a, buffered(b));
  else for (const tally of [a, b]) flush(tally, type);
  return {
    ...a,
    count: a.count + b.count,
    ends: findExtremes([...a.ends, ...b.ends]),
    values: mergeValueCounts(a.values, b.values, type),
    moments: mergeMoments(a.moments, b.moments),
    bins: mergeBins(a.bins, b.bins),
    sketch: mergeSketches(a.sketch, b.sketch),
  };
}

/** Computes the description of a column from its tally over `rows` rows. */
export function describeColumn({ name, type }: Field, gathered: ColumnTally, rows: number): ColumnDescription {
  // Work on a copy, so that the counts of only one column are in memory at a time.
  const tally = { ...gathered, values: { ...gathered.values, counts: new Map(gathered.values.counts) } };
  flush(tally, type);
  const { count, values, moments, bins, sketch } = tally;
  const counted = { name, type, count, nulls: rows - count };
  if (!isScalar(type)) return counted;
  const shown = (cell: Cell): Value => valueAt(cellsToColumn([cell], type), type, 0);
  const binned = bins.counts.length > 0;
  const [min, max] = isFloating(type) && binned ? [bins.min, bins.max] : tally.ends.map(shown);
  const ranks = PERCENTS.map((percent) => Math.ceil((percent * sketch.count) / 100));
  const quantiles = sketch.count > 0 ? valuesAt(sketch, ranks) : undefined;
  const edges = edgesOf(bins).map((edge) => (type === "date" ? edge * 86_400_000 : edge));
  const facts = {
    notFinite: isFloating(type) ? count - sketch.count : undefined,
    mean: moments.mean.at(0),
    deviation: moments.weight > 1 ? Math.sqrt(varianceOf(moments)[0]) : undefined,
    min,
    max,
    quantiles: quantiles && Object.fromEntries(PERCENTS.map((percent, index) => [percent, quantiles[index]])),
    histogram: binned ? { edges, counts: [...bins.counts] } : undefined,
    distinct: distinctCount(values, count),
    top: topValues(values, TOP).map(([cell, times]) => ({ value: shown(cell), count: times })),
    approximate: values.slack > 0 || undefined,
  };
  return { ...counted, ...Object.fromEntries(Object.entries(facts).filter(([, fact]) => fact !== undefined)) };
}
