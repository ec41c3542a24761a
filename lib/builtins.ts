/** Importing this makes a thread ready to work: every built-in stage and query is registered. */
import { WatchDrift } from "./workspace/drift/watch-drift.js";
import "./cli/starter/findings.js";
import { Pipeline, PipelineModel } from "./pipeline/pipeline.js";
import { register } from "./pipeline/registry.js";
import * as operations from "./table/operations/index.js";
import "./table/table.js";
import "./report/quality.js";
import * as stages from "./stages/index.js";
import { setReporter } from "./workspace/reports.js";
import "./workspace/training.js";

const exported = [...Object.values(operations), ...Object.values(stages)];
register(Pipeline, PipelineModel, WatchDrift, ...exported.flatMap((each) => ("definition" in each ? [each] : [])));
setReporter(async (found) => (await import("./report/model-page.js")).modelPage(found));
