/** pipefit: Spark ML Pipelines without Spark. Every export here is a promise for good. */
import "./builtins.js";

export { type LocalOptions, local } from "./engine/local/driver.js";
export { defineEstimator, defineTransformer } from "./pipeline/custom/define.js";
export { Estimator, type FitOptions } from "./pipeline/estimator.js";
export { Evaluator } from "./pipeline/evaluator.js";
export type { Executor, ProgressEvent, RoundRecord, RunOptions } from "./pipeline/executor.js";
export { ParamMap } from "./pipeline/param-map.js";
export { param } from "./pipeline/params.js";
export { load, loadEstimator, loadModel } from "./pipeline/persistence/open.js";
export { Pipeline, PipelineModel } from "./pipeline/pipeline.js";
export { read } from "./pipeline/read.js";
export { Stage } from "./pipeline/stage.js";
export type { TrainingSummary } from "./pipeline/summary.js";
export type { Table } from "./pipeline/table.js";
export type { WriteOptions, Written } from "./pipeline/table-writer.js";
export { Model, Transformer } from "./pipeline/transformer.js";
export * from "./stages/index.js";
export { PipefitError } from "./table/errors.js";
export type { DataType, Field, Schema } from "./table/schema.js";
export type { Row, SparseVector, Value } from "./table/values.js";
export type { AliasMove } from "./workspace/aliases.js";
export type { RunResult } from "./workspace/conclusion.js";
export type { FitSettings, PredictSettings } from "./workspace/jobs.js";
export type { ModelListing, Models, ModelVersion } from "./workspace/models.js";
export type { RunInfo, Runs } from "./workspace/runs.js";
export { Workspace } from "./workspace/workspace.js";
