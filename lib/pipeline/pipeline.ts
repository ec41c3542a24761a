import { PipefitError, quote } from "../columns/errors.js";
import { isRecord } from "../columns/from-values.js";
import type { Schema } from "../columns/schema.js";
import type { FitContext } from "../plan/aggregation.js";
import type { Frame } from "../plan/frame.js";
import { Estimator } from "./estimator.js";
import { param, showValue } from "./params/params.js";
import type { Persistence } from "./persistence/folder.js";
import { isSchema } from "./persistence/saved-schema.js";
import { type RecordedInput, withInputRecord } from "./scoring/input-record.js";
import { labelPreparation } from "./scoring/label-preparation.js";
import type { Stage, StageOptions } from "./stage.js";
import type { TrainingSummary } from "./summary.js";
import { Model, type Resolved, Transformer } from "./transformer.js";

/** A stage of a pipeline. */
export type PipelineStage = Transformer | Estimator;

const params = {
  stages: param
    .listOf<PipelineStage>(
      {
        kind: "stage",
        expected: "a transformer or an estimator",
        json: { $ref: "#" },
        parse: (value) => (value instanceof Transformer || value instanceof Estimator ? value : undefined),
      },
      "Stages of the pipeline, in order. Each must follow the stages whose outputs it reads.",
    )
    .required(),
};

/** Spark names each stage's folder by its position, padded to one width, and its uid. */
function stageFolders(uids: readonly string[]): string[] {
  return uids.map((uid, index) => `stages/${String(index).padStart(String(uids.length).length, "0")}_${uid}`);
}

function stagesPersistence<S extends Stage>(
  into: "params" | "data",
  stagesOf: (stage: S) => readonly Stage[],
): Persistence<S> {
  return {
    handles: ["stages", "stageUids", "language"],
    save(stage, folder) {
      const stages = stagesOf(stage);
      const stageUids = stages.map((each) => each.uid);
      folder.paramMap({ stageUids });
      for (const [index, path] of stageFolders(stageUids).entries()) folder.child(path, stages[index]);
    },
    async load(folder) {
      const { stageUids } = folder.paramMap;
      if (!Array.isArray(stageUids) || stageUids.some((uid) => typeof uid !== "string" || /[/\\]/.test(uid)))
        throw folder.damaged("its stageUids are not a list of names");
      const { pipefit } = folder.metadata;
      const inputs = isRecord(pipefit) && isRecord(pipefit.summary) ? pipefit.summary.inputs : undefined;
      if (inputs !== undefined && !isSchema(inputs))
        throw folder.damaged("its summary does not list valid input columns");
      const stages = await folder.children(stageFolders(stageUids));
      const unfitted = into === "data" && stages.find((stage) => !(stage instanceof Transformer));
      if (unfitted) throw folder.damaged(`its stage ${unfitted.uid} is not fitted`);
      return { [into]: { stages } };
    },
  };
}

/** A chain of stages that is fitted and applied as one. Stages whose inputs are ready together share their scans. */
export class Pipeline extends Estimator<typeof params, PipelineModel> {
  static readonly definition = {
    className: "org.apache.spark.ml.Pipeline",
    params,
    persistence: stagesPersistence<Pipeline>("params", (pipeline) => pipeline.params.stages ?? []),
  };

  constructor(options: StageOptions<typeof params>) {
    super(options);
    const seen = new Set<string>();
    const visit = (stage: Stage): void => {
      if (seen.has(stage.uid)) {
        throw new PipefitError(
          `Pipeline: the stage ${quote(stage.uid)} appears twice. Make a new instance, with its own uid, for each use.`,
        );
      }
      seen.add(stage.uid);
      if (stage instanceof Pipeline) stage.children.forEach(visit);
    };
    this.children.forEach(visit);
  }

  /** @internal */
  override resolve(input: Frame, context: FitContext): Resolved<PipelineModel> {
    const { stages } = this.checked(() => this.params);
    let frame = input;
    const models = stages.map((stage, index) => {
      const resolve = (): Resolved => {
        checkOrder(frame, stage, stages.slice(index + 1));
        return stage.resolve(frame, context);
      };
      // The candidates of a param grid each have a copy of the stages that it does not change.
      const resolved =
        stage.children.length > 0
          ? resolve()
          : context.reuse(frame, `${stage.uid} ${stage.identity} ${Object.keys(stage.parts.set)}`, resolve);
      frame = resolved.frame;
      return resolved.model;
    });
    const inputs = input.schema.map(({ name, type }) => ({ name, type }));
    const done = models.every((model) => model !== undefined);
    const model = done ? new PipelineModel({ uid: this.uid }, { stages: models }, { inputs }) : undefined;
    return { frame, model: model && withInputRecord(model, input) };
  }

  protected train(frame: Frame, context: FitContext): PipelineModel | undefined {
    return this.resolve(frame, context).model;
  }

  protected declare(frame: Frame): Frame {
    return frame;
  }
}

function checkOrder(frame: Frame, stage: Stage, later: readonly Stage[]): void {
  const needed = stage instanceof Estimator ? stage.columnsIn("input", "label") : stage.columnsIn("input");
  for (const column of needed.filter((name) => !frame.has(name))) {
    const producer = later.find((other) => other.columnsIn("output").includes(column));
    if (producer) {
      throw new PipefitError(
        `${stage.title}: column ${quote(column)} is made by ${producer.title}, which comes later. Move that stage before this one.`,
      );
    }
  }
}

interface PipelineSummary extends TrainingSummary {
  /** The columns of the table that it was fitted on. */
  readonly inputs: Schema;
}

interface PipelineData {
  readonly stages: readonly Transformer[];
}

function fitted(stages: unknown): PipelineData {
  if (Array.isArray(stages) && stages.every((stage) => stage instanceof Transformer)) return { stages: [...stages] };
  throw new PipefitError(
    `PipelineModel: stages must be a list of transformers and fitted models, but is ${showValue(stages)}. Put estimators in a Pipeline, and fit that.`,
  );
}

/** A fitted pipeline. */
export class PipelineModel extends Model<Record<never, never>, PipelineData, PipelineSummary> {
  static readonly definition = {
    className: "org.apache.spark.ml.PipelineModel",
    params: {},
    persistence: stagesPersistence<PipelineModel>("data", (model) => model.stages),
  };

  /** Chains stages that need no fitting, such as some of another model's. */
  constructor(options: { readonly stages: readonly Transformer[]; readonly uid?: string });
  /** @internal */
  constructor(options: { readonly uid?: string }, data: PipelineData, summary?: PipelineSummary);
  constructor(
    { stages, ...options }: Partial<PipelineData> & { readonly uid?: string } = {},
    data = fitted(stages),
    summary?: PipelineSummary,
  ) {
    super(options, data, summary);
  }

  /** One for each stage of the pipeline: a transformer as it was, an estimator's model in its place. */
  get stages(): readonly Transformer[] {
    return this.data.stages;
  }

  protected apply(input: Frame): Frame {
    const stages = this.flattened();
    const unwanted = labelPreparation(stages, input);
    return stages.reduce((frame, stage) => stage.without(unwanted)?.applyTo(frame) ?? frame, input);
  }

  /** @internal A model from the first release records its inputs only in its summary. */
  override recordedInputs(): readonly RecordedInput[] {
    const ofStages = this.stages.flatMap((stage) => stage.recordedInputs());
    return [...super.recordedInputs(), ...(this.summary?.inputs ?? []), ...ofStages];
  }

  /** @internal */
  override flattened(): Transformer[] {
    return this.stages.flatMap((stage) => stage.flattened());
  }
}
