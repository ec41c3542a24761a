/** Importing this makes a thread ready to work: every built-in stage and query is registered, and jobs run locally unless told. */
import "./cli/starter/findings.js";
import { local } from "./engine/local/driver.js";
import { Pipeline, PipelineModel } from "./pipeline/pipeline.js";
import { register } from "./pipeline/registry.js";
import { setDefaultExecutor } from "./plan/job.js";
import * as operations from "./table/operations/index.js";
import "./table/table.js";
import "./report/quality.js";
import * as stages from "./stages/index.js";
import { setReporter } from "./workspace/reports.js";
import "./workspace/training.js";

const exported = [...Object.values(operations), ...Object.values(stages)];
register(Pipeline, PipelineModel, ...exported.flatMap((each) => ("definition" in each ? [each] : [])));
setDefaultExecutor(local());
setReporter(async (found) => (await import("./report/model-page.js")).modelPage(found));
