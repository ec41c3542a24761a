/** A sample of a few thousand rows, reduced to the statistics that drift detection uses. */

import { type Column, isNull, toDoubles } from "../../columns/column.js";
import { type DataType, isNumeric, kindOf } from "../../columns/schema.js";
import { entryOf, entryReader } from "../../columns/text.js";
import { computeNorms } from "../../math/linalg/norms.js";
import { type Aggregation, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { drawnBetween } from "../../table/operations/sample.js";

/**
 * The number that represents a value: itself, its length in bytes or items, or a vector's norm. Dates and timestamps
 * always drift, so they have none.
 */
export type Measure = "value" | "length" | "norm" | "none";

/** The sampled statistics of one column. */
export interface Observations {
  /** Nulls and NaN. */
  missing: number;
  /** The measures of the other values, batch by batch. */
  readonly measures: Float64Array[];
  /** How often each short string or boolean occurred. */
  readonly categories: Map<string, number>;
}

/** The sampled statistics of each column. */
export interface Sample {
  readonly rows: number;
  readonly columns: readonly Observations[];
}

/** The approximate sample size, which estimates a proportion to within two percentage points. */
const SAMPLE_ROWS = 4096;
/** Longer text is not treated as a category. */
const MAX_CATEGORY_LENGTH = 80;
const SEED = 0x70726f66;

/** How a column of this type is measured. */
export function measureOf(type: DataType): Measure {
  if (type === "string" || kindOf(type) === "array") return "length";
  return isNumeric(type) ? "value" : type === "vector" ? "norm" : "none";
}

/** A random sample of a frame's rows, chosen by their positions. */
export function sampled(frame: Frame): Frame {
  // The number of rows that pass the filters is unknown, so a filtered frame is oversampled.
  const share = ((frame.scope.kind === "source" ? 1 : 4) * SAMPLE_ROWS) / frame.span;
  return share >= 1 ? frame : frame.filter(drawnBetween(frame, SEED, 0, share));
}

function measured(column: Column, type: DataType): Float64Array | undefined {
  if (measureOf(type) === "none") return undefined;
  const lengths = (of: (row: number) => number): Float64Array =>
    new Float64Array(column.length).map((_, row) => of(row));
  if (column.layout === "text")
    return lengths((row) => column.ends[entryOf(column, row)] - column.starts[entryOf(column, row)]);
  if (column.layout === "list") return lengths((row) => column.offsets[row + 1] - column.offsets[row]);
  return column.layout === "dense" || column.layout === "sparse"
    ? computeNorms(column, 2)
    : toDoubles(column, type).values;
}

function categoryReader(column: Column, type: DataType): ((row: number) => string) | undefined {
  if (type === "boolean" && column.layout === "number") return (row) => String(column.values[row] !== 0);
  if (type !== "string" || column.layout !== "text") return undefined;
  const read = entryReader(column);
  return (row) => read(entryOf(column, row));
}

function observe(seen: Observations, column: Column, type: DataType): void {
  const all = measured(column, type);
  const categoryAt = categoryReader(column, type);
  const kept = new Float64Array(all ? column.length : 0);
  let count = 0;
  for (let row = 0; row < column.length; row++) {
    if (isNull(column, row) || (all && Number.isNaN(all[row]))) continue;
    if (all) kept[count] = all[row];
    count++;
    if (!categoryAt || (all && all[row] > MAX_CATEGORY_LENGTH)) continue;
    const category = categoryAt(row);
    seen.categories.set(category, (seen.categories.get(category) ?? 0) + 1);
  }
  seen.missing += column.length - count;
  seen.measures.push(kept.subarray(0, count));
}

/** A column's measures in one array. */
export function concatMeasures({ measures }: Observations): Float64Array {
  const all = new Float64Array(measures.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of measures) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

/**
 * An aggregation that passes a sample of these columns to `finish`. It holds all its rows, so run it on the result of
 * `sampled`.
 */
export function sampling<R>(
  frame: Frame,
  refs: readonly Ref[],
  finish: (sample: Sample) => R,
): Aggregation<readonly Ref[], object, Sample, R> {
  return onePass<readonly Ref[], Sample, R>({
    name: "sample",
    inputs: [frame.position, ...refs],
    allowEmpty: true,
    zero: () => ({ rows: 0, columns: refs.map(() => ({ missing: 0, measures: [], categories: new Map() })) }),
    add({ rows, columns }, [{ length }, ...batch]) {
      for (const [index, column] of batch.entries()) observe(columns[index], column, refs[index].field.type);
      return { rows: rows + length, columns };
    },
    merge(left, right) {
      for (const [index, { missing, measures, categories }] of right.columns.entries()) {
        const seen = left.columns[index];
        seen.missing += missing;
        for (const part of measures) seen.measures.push(part);
        for (const [category, count] of categories)
          seen.categories.set(category, (seen.categories.get(category) ?? 0) + count);
      }
      return { rows: left.rows + right.rows, columns: left.columns };
    },
    finish,
  });
}
