/** pipefit/cdk: the stack, as a construct for your own CDK app. Every export here is stable public API. */
export type { Location } from "./access.js";
export { type EndpointProps, Pipefit, type PipefitProps } from "./pipefit.js";
export type { PredictionScheduleProps, ScheduleProps, TrainingScheduleProps } from "./schedules.js";
