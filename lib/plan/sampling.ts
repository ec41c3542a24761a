/** Computing a column for only a sample of a batch's rows, where a failure must not fail the job. */
import type { Column } from "../columns/column.js";
import { PipefitError } from "../columns/errors.js";
import { takeRows } from "../columns/rows.js";
import type { Ref } from "./graph.js";

/** A column's values for evenly spaced rows, computed from the source columns that it depends on. */
export interface ColumnSample {
  /** What to give `compute`. They are only read, so asking for them computes nothing. */
  readonly inputs: readonly Ref[];
  /** Undefined if the column cannot be computed for one of those rows, which a later filter may be there to drop. */
  compute(columns: readonly Column[]): Column | undefined;
}

/** Samples a column, with at most `maxRows` rows of each batch. */
export function sampleColumn(ref: Ref, maxRows: number): ColumnSample {
  const ordered = new Map<string, Ref>();
  const visit = (each: Ref): void => {
    if (ordered.has(each.key)) return;
    if (each.node.kind === "derived") each.node.inputs.forEach(visit);
    ordered.set(each.key, each);
  };
  visit(ref);
  const inputs = [...ordered.values()].filter(({ node }) => node.kind !== "derived");
  return {
    inputs,
    compute(columns) {
      const { length } = columns[0];
      const count = Math.min(length, maxRows);
      const rows = new Int32Array(count);
      for (let index = 0; index < count; index++) rows[index] = (index * length) / count;
      const values = new Map(inputs.map(({ key }, index) => [key, takeRows(columns[index], rows)]));
      try {
        for (const { key, node } of ordered.values()) {
          if (node.kind === "derived")
            values.set(key, node.compute(node.inputs.map((input) => values.get(input.key) as Column)));
        }
      } catch (error) {
        if (error instanceof PipefitError) return undefined;
        throw error;
      }
      return values.get(ref.key);
    },
  };
}
