import { defineTransformer } from "pipefit";

/** Ends a Lambda function's process, as running out of memory does. Anywhere else it copies its input. */
export const Crash = defineTransformer({
  name: "Crash",
  inputs: { input: "double" },
  output: "double",
  transform: ({ input }) => (process.env.AWS_LAMBDA_FUNCTION_NAME ? process.exit(1) : input),
});
