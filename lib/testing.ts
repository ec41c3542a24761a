/** pipefit/testing: the contract that every stage keeps, as a check for your own. */
import "./builtins.js";

export { checkStage, type StageSample } from "./testing/check-stage.js";
