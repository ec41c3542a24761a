/** pipefit/testing: the checks that every built-in stage passes, for use on your own stages. */
import "./builtins.js";

export { checkStage, type StageSample } from "./testing/check-stage.js";
