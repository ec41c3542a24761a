import type { Schema } from "../columns/schema.js";
import type { Query, RunOptions } from "../plan/job.js";
import type { PlanStep, TablePlan } from "../plan/table-plan.js";

/** What a stage needs from the table that it is fitted on, applied to or evaluated on. `Table` implements it. */
export interface Dataset {
  /** The columns' names and types. */
  schema(options?: RunOptions): Promise<Schema>;
  /** The number of rows. */
  count(options?: RunOptions): Promise<number>;
  /** @internal Its sources and steps. */
  readonly plan: TablePlan;
  /** @internal The dataset after one more step. */
  through(step: PlanStep): Dataset;
  /** @internal Runs a query over its rows. */
  ask<Args, Answer>(query: Query<Args, Answer>, args: Args, options: RunOptions): Promise<Answer>;
}
