import "../lib/builtins.js";
import { settingsFrom } from "../lib/aws/stack-storage.js";
import { functionUrlHandler } from "../lib/serve/function-url.js";

/** Scores rows over HTTP. */
export const handler = functionUrlHandler(
  settingsFrom(process.env).storage.workspace.models,
  `${process.env.PIPEFIT_MODEL}`,
);
