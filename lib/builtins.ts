/**
 * Everything that a job can name: stages, table operations and queries. A job reaches a worker as data, so every entry
 * point imports this file, which registers them in its thread.
 */
import { fitQuery } from "./pipeline/estimator.js";
import { evaluateQuery } from "./pipeline/evaluator.js";
import { Pipeline, PipelineModel } from "./pipeline/pipeline.js";
import { register } from "./pipeline/registry.js";
import { registerQueries } from "./plan/job.js";
import { classesQuery, residualsQuery } from "./report/quality.js";
import { curvesQuery } from "./stages/evaluation/binary.js";
import { confusionQuery } from "./stages/evaluation/multiclass.js";
import * as stages from "./stages/index.js";
import { correlateQuery } from "./stages/statistics/correlation.js";
import { summarizeQuery } from "./stages/statistics/summarizer.js";
import { describeQuery } from "./statistics/description/describe.js";
import { findingsQuery } from "./statistics/description/findings.js";
import * as operations from "./table/operations/index.js";
import { countQuery } from "./table/table.js";
import { WatchDrift } from "./workspace/drift/watch-drift.js";
import { trainQuery } from "./workspace/training.js";

const exported = [...Object.values(operations), ...Object.values(stages)];
register(Pipeline, PipelineModel, WatchDrift, ...exported.flatMap((each) => ("definition" in each ? [each] : [])));

registerQueries(
  classesQuery,
  confusionQuery,
  correlateQuery,
  countQuery,
  curvesQuery,
  describeQuery,
  evaluateQuery,
  findingsQuery,
  fitQuery,
  residualsQuery,
  summarizeQuery,
  trainQuery,
);
