import { PipefitError } from "../columns/errors.js";
import { isRecord } from "../columns/from-values.js";
import { foldName } from "../columns/names.js";
import type { Schema } from "../columns/schema.js";
import type { Row } from "../columns/values.js";
import type { ExpectedColumns } from "../formats/expected-columns.js";
import type { FitContext } from "../plan/aggregation.js";
import type { Frame } from "../plan/frame.js";
import { checkedCall, type Overrides } from "./call.js";
import type { Dataset } from "./dataset.js";
import type { StageParts } from "./definition.js";
import type { ParamMap } from "./params/param-map.js";
import { type Params, showValue } from "./params/params.js";
import type { ColumnOrigin } from "./scoring/column-origins.js";
import { withConformedInputs } from "./scoring/conform-inputs.js";
import { expectedInputs, traceExpected } from "./scoring/expected-columns.js";
import type { RecordedInput } from "./scoring/input-record.js";
import { type ColumnUse, type ModelInput, modelInputs } from "./scoring/model-inputs.js";
import { RowScorer } from "./scoring/row-scorer.js";
import { watchUnseenLabels } from "./scoring/unseen-labels.js";
import { Stage, type StageOptions } from "./stage.js";
import type { TrainingSummary } from "./summary.js";

/** The current result of resolving a stage: the frame for later stages and, once it is fitted, its model. */
export interface Resolved<M extends Transformer = Transformer> {
  readonly frame: Frame;
  readonly model: M | undefined;
}

/** A stage that needs no fitting: it adds columns to a table, or drops rows. */
export abstract class Transformer<P extends Params = Params> extends Stage<P> {
  #scorer?: RowScorer;
  #modelInputs?: ReadonlyMap<string, ModelInput>;

  /** The table with this stage applied. Nothing is read until the result is used. */
  transform<T extends Dataset>(table: T, options: Overrides<P> | ParamMap = {}): T {
    const [stage] = checkedCall(this, "transform", table, options, []);
    return table.through(stage) as T;
  }

  /**
   * Scores one row synchronously, with the same arithmetic as `transform`. Returns the row with the new columns, or
   * null if a stage drops it.
   */
  predictOne(row: object): Row | null {
    if (isRecord(row)) return this.scorer.score(row);
    throw new PipefitError(
      `predictOne needs one row, as an object with its columns by name, but got ${showValue(row)}.`,
    );
  }

  /** @internal */
  get scorer(): RowScorer {
    this.#scorer ??= new RowScorer(this);
    return this.#scorer;
  }

  /** @internal What it requires of the columns that it reads, by their names. */
  get modelInputs(): ReadonlyMap<string, ModelInput> {
    this.#modelInputs ??= modelInputs(this);
    return this.#modelInputs;
  }

  /**
   * @internal The columns of the training table, as far as they were recorded. The first entry for a name takes
   * precedence.
   */
  recordedInputs(): readonly RecordedInput[] {
    return this.parts.inputs ?? [];
  }

  /** @internal How it uses the columns that it reads. */
  columnUses(): ColumnUse[] {
    return this.columnsIn("input").map((name) => ({ name, as: "value" }));
  }

  /** @internal Which columns pass through it unchanged. */
  columnOrigins(): ColumnOrigin {
    const made = new Set(this.columnLinks().flatMap(({ outputs }) => outputs.map(foldName)));
    return (name) => (made.has(name) ? undefined : name);
  }

  /** @internal The types that its params or its data suggest for its input columns. */
  inputHints(): Schema {
    return [];
  }

  /** Checks the frame's schema, and describes what the stage computes. */
  protected abstract apply(frame: Frame): Frame;

  /** @internal */
  applyTo(frame: Frame): Frame {
    return this.checked(() => this.apply(frame.as(this)));
  }

  /** @internal */
  resolve(frame: Frame, _context: FitContext): Resolved {
    return { frame: this.applyTo(frame), model: this };
  }

  /** @internal */
  expectedBefore(after: ExpectedColumns): ExpectedColumns {
    const origins = (): ColumnOrigin => {
      const each = this.flattened().map((stage) => stage.columnOrigins());
      return (name) => each.reduceRight<string | undefined>((later, originOf) => later && originOf(later), name);
    };
    return traceExpected(after, origins, false);
  }

  /** @internal The plain stages that it applies, in order. */
  flattened(): Transformer[] {
    return [this];
  }

  /** @internal The input columns from which each output column is computed. */
  columnLinks(): { readonly inputs: readonly string[]; readonly outputs: readonly string[] }[] {
    const { inputCols, outputCols } = this.params;
    if (!Array.isArray(inputCols) || !Array.isArray(outputCols)) {
      return [{ inputs: this.columnsIn("input"), outputs: this.columnsIn("output") }];
    }
    return inputCols.map((input, index) => ({ inputs: [input], outputs: outputCols.slice(index, index + 1) }));
  }

  /** @internal The stage without the work that leads only to `unwanted` columns; undefined if that is all of it. */
  without(unwanted: (column: string) => boolean): Transformer | undefined {
    const outputs = this.columnLinks().flatMap((link) => link.outputs);
    return outputs.length > 0 && outputs.every(unwanted) ? undefined : this;
  }
}

/** A transformer that an estimator has fitted. Its learned state is plain `data`. */
export abstract class Model<
  P extends Params = Params,
  Data extends object = object,
  Summary extends TrainingSummary = TrainingSummary,
> extends Transformer<P> {
  constructor(
    options: StageOptions<P>,
    readonly data: Data,
    /** Present for a model that pipefit has fitted, if its estimator reports a summary. */
    readonly summary?: Summary,
  ) {
    super(options);
    if (!data) throw new PipefitError(`${this.title} is a fitted model. Fit its estimator, or load a saved one.`);
  }

  /** @internal */
  override applyTo(frame: Frame): Frame {
    return this.checked(() => withConformedInputs(this, frame.as(this), (conformed) => this.apply(conformed)));
  }

  /** @internal */
  override resolve(frame: Frame, context: FitContext): Resolved {
    const resolved = super.resolve(frame, context);
    watchUnseenLabels(this, frame.as(this), context);
    return resolved;
  }

  /** @internal */
  override expectedBefore(after: ExpectedColumns): ExpectedColumns {
    return new Map([...super.expectedBefore(after), ...expectedInputs(this)]);
  }

  /** @internal */
  override get parts(): StageParts {
    return { ...super.parts, data: this.data, summary: this.summary };
  }
}
