import { countRows, type FitContext } from "../plan/aggregation.js";
import type { Frame } from "../plan/frame.js";
import { makeKeyFromList, type Ref } from "../plan/graph.js";
import { defineQuery, type RunOptions } from "../plan/job.js";
import type { InputSize, MemoryEstimate } from "../plan/memory-estimates.js";
import { checkedCall, type Overrides, RUN_OPTIONS } from "./call.js";
import type { Dataset } from "./dataset.js";
import { type Definition, type Rounds, SAVED_DEFAULTS } from "./definition.js";
import { recordTrainingData } from "./origins.js";
import type { ParamMap } from "./params/param-map.js";
import type { ColumnRole, Params } from "./params/params.js";
import { withInputRecord } from "./scoring/input-record.js";
import { Stage } from "./stage.js";
import type { Resolved, Transformer } from "./transformer.js";

/** Options for `fit`. `params` override the estimator's own for this fit only. */
export interface FitOptions<P extends Params = Params> extends RunOptions, Overrides<P> {}

/** The cost of one estimator's fit. */
export interface FitCost {
  readonly rounds: Rounds;
}

/** A stage that learns a model from a table. */
export abstract class Estimator<P extends Params = Params, M extends Transformer = Transformer> extends Stage<P> {
  /** Learns from a table. The schema is checked through every stage before a row is read. */
  async fit(table: Dataset, options: FitOptions<P> | ParamMap = {}): Promise<M> {
    const [estimator, running] = checkedCall(this, "fit", table, options, RUN_OPTIONS);
    const { model } = await table.ask(fitQuery, { estimator }, running);
    recordTrainingData(model, table.plan);
    return model as M;
  }

  /**
   * Checks the frame's schema and requests what the model needs from `context`. Returns undefined until all results are
   * available. It is also called while earlier stages are unfitted, when the frame may lack sizes and metadata and
   * `context` returns no results.
   */
  protected abstract train(frame: Frame, context: FitContext): M | undefined;

  /** Declares the columns that the model will add, so that later stages can be checked before it exists. */
  protected abstract declare(frame: Frame): Frame;

  /** @internal */
  resolve(input: Frame, context: FitContext): Resolved<M> {
    const { frame, model } = this.checked(() => {
      const present = (...roles: ColumnRole[]): Ref[] =>
        this.columnsIn(...roles)
          .filter((name) => input.has(name))
          .map((name) => input.column(name));
      const reads = present("input", "label");
      // Columns computed from this fit's results must not be shared with a fit on other rows or other columns.
      const identity = makeKeyFromList([this.identity, input.scope.key, ...reads.map((ref) => ref.key)]);
      const own = input.as({ identity, title: this.title, reads });
      const ready = !input.scope.pending && reads.every((ref) => !ref.pending);
      const fitted = this.train(own, ready ? context : context.preview);
      // After `train`, so that a stage's own limits are reported first. Nothing large exists before its first round.
      const needed = this.memory(context.memory.sizeOf(own, present("input"), present("label")[0]));
      if (needed) context.memory.reserve(own, needed);
      if (ready && fitted) return { frame: input, model: withInputRecord(fitted, input) };
      // What it declares depends on no result, so it stays the same while the stage waits.
      return {
        frame: context.reuse(input, `declare ${this.uid} ${identity}`, () => this.declare(own)),
        model: undefined,
      };
    });
    return { frame: model ? model.applyTo(frame) : frame, model };
  }

  /**
   * @internal The rounds that its fit takes, for `explain`. `features` is the size of its input
   * vectors if that is known yet, and `roundsOf` returns the rounds of estimators that it fits concurrently.
   */
  estimateCost(_features: number | undefined, _roundsOf: (estimators: readonly Estimator[]) => Rounds): FitCost {
    return { rounds: [1, 1] };
  }

  /**
   * @internal The memory that its fit needs, for `explain` and for rejecting a fit that is too large. It is unknown for
   * a custom stage.
   */
  memory(_size: InputSize): MemoryEstimate | undefined {
    return undefined;
  }

  /** @internal The options that pass this estimator's uid and params to its model. */
  protected optionsFor({ definition }: { readonly definition: Definition }): { readonly uid: string } {
    const { uid, set, defaults } = this.parts;
    const known = (values: object): object =>
      Object.fromEntries(Object.entries(values).filter(([name]) => name in definition.params));
    return { ...known(set), ...{ [SAVED_DEFAULTS]: known(defaults) }, uid };
  }
}

/** Fits an estimator, and counts the rows that it was given. */
export const fitQuery = defineQuery("fit", ({ estimator }: { readonly estimator: Estimator }, frame, context) => {
  const { model } = estimator.resolve(frame, context);
  const rows = countRows(frame, context);
  return model && rows !== undefined ? { model, rows } : undefined;
});
