/** Importing this makes a thread ready to work: every built-in stage and query is registered, and jobs run locally unless told. */
import "./cli/starter/findings.js";
import { local } from "./engine/local/driver.js";
import { setDefaultExecutor } from "./pipeline/executor.js";
import * as operations from "./pipeline/operations/index.js";
import { Pipeline, PipelineModel } from "./pipeline/pipeline.js";
import { register } from "./pipeline/registry.js";
import "./pipeline/table.js";
import "./report/quality.js";
import * as stages from "./stages/index.js";
import { setReporter } from "./workspace/reports.js";
import "./workspace/training.js";

const exported = [...Object.values(operations), ...Object.values(stages)];
register(Pipeline, PipelineModel, ...exported.flatMap((each) => ("definition" in each ? [each] : [])));
setDefaultExecutor(local());
setReporter(async (found) => (await import("./report/model-page.js")).modelPage(found));
