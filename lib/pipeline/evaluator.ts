import type { FitContext } from "../plan/aggregation.js";
import type { Frame } from "../plan/frame.js";
import { makeKey } from "../plan/graph.js";
import { defineQuery, type RunOptions } from "../plan/job.js";
import { checkedCall, type Overrides, RUN_OPTIONS } from "./call.js";
import type { Dataset } from "./dataset.js";
import type { ParamMap } from "./params/param-map.js";
import type { Param, Params } from "./params/params.js";
import { Stage } from "./stage.js";

type EvaluatorParams = Params & { readonly metricName: Param<string, never> };

/** Scores a table of predictions with one number. */
export abstract class Evaluator<P extends EvaluatorParams = EvaluatorParams> extends Stage<P> {
  /** The metric that `metricName` names. `params` override the evaluator's own for this call only. */
  async evaluate(table: Dataset, options: (RunOptions & Overrides<P>) | ParamMap = {}): Promise<number> {
    const [evaluator, running] = checkedCall(this, "evaluate", table, options, RUN_OPTIONS);
    return table.ask(evaluateQuery, { evaluator }, running);
  }

  /** Whether a higher value of the metric means a better model. */
  abstract isLargerBetter(): boolean;

  /** Checks the frame's schema and asks `context` for the metric, as an estimator's `train` asks for a model. */
  protected abstract measure(frame: Frame, context: FitContext): number | undefined;

  /** @internal */
  resolve(frame: Frame, context: FitContext): number | undefined {
    return this.checked(() => this.measure(this.own(frame), context));
  }

  /** @internal The frame, with this evaluator of these rows and columns as its owner. */
  protected own(frame: Frame): Frame {
    const reads = this.columnsIn("input", "label")
      .filter((name) => frame.has(name))
      .map((name) => frame.column(name).key);
    return frame.as({ identity: makeKey(this.identity, frame.scope.key, ...reads), title: this.title });
  }
}

/** Computes an evaluator's metric. */
export const evaluateQuery = defineQuery(
  "evaluate",
  ({ evaluator }: { readonly evaluator: Evaluator }, frame, context) => evaluator.resolve(frame, context),
);
