/** Registers what most jobs name, other than their stages. */
import { fitQuery } from "./pipeline/estimator.js";
import { evaluateQuery } from "./pipeline/evaluator.js";
import { Pipeline, PipelineModel } from "./pipeline/pipeline.js";
import { register, registerExported } from "./pipeline/registry.js";
import { registerQueries } from "./plan/job.js";
import * as operations from "./table/operations/index.js";
import { countQuery } from "./table/table.js";
import { WatchDrift } from "./workspace/drift/watch-drift.js";
import { trainQuery } from "./workspace/training.js";

register(Pipeline, PipelineModel, WatchDrift);
registerExported(operations);
registerQueries(countQuery, evaluateQuery, fitQuery, trainQuery);
