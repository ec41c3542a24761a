import type { Schema } from "../../columns/schema.js";
import type { ExpectedColumns } from "../../formats/expected-columns.js";
import type { Params } from "../../pipeline/params/params.js";
import type { ColumnOrigin } from "../../pipeline/scoring/column-origins.js";
import { traceExpected } from "../../pipeline/scoring/expected-columns.js";
import { Stage } from "../../pipeline/stage.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { makeKeyFromList } from "../../plan/graph.js";
import type { PlanStep } from "../../plan/table-plan.js";

/** A step of a table's plan that may warn, or need a pass over the rows before it can return any. */
export abstract class Operation<P extends Params = Params> extends Stage<P> implements PlanStep {
  /** Whether every row of its input is a row of its output. */
  protected readonly keepsRows: boolean = false;

  /** The frame after this step, which is `waiting` until its aggregations have finished. */
  protected abstract shape(frame: Frame, context: FitContext): Frame;

  /** Which input column each output column is a copy of. */
  protected columnOrigins(): ColumnOrigin {
    return (name) => name;
  }

  /** @internal */
  expectedBefore(after: ExpectedColumns): ExpectedColumns {
    return traceExpected(after, () => this.columnOrigins(), this.keepsRows);
  }

  /** @internal */
  resolve(input: Frame, context: FitContext): { readonly frame: Frame } {
    const identity = makeKeyFromList([this.identity, input.scope.key, ...input.columns.map((ref) => ref.key)]);
    return { frame: this.checked(() => this.shape(input.as({ identity, title: this.title }), context)) };
  }
}

/**
 * A frame whose rows are not known yet. Its columns lead to no source, so nothing is cached for rows that may all be
 * dropped.
 */
export function waiting(frame: Frame, schema: Schema): Frame {
  const bare = frame.select([]);
  return bare.promiseFilter().select(schema.flatMap((field) => bare.promise(field.name, field).columns));
}
