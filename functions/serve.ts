import "../lib/builtins.js";
import { functionUrlHandler } from "../lib/serve/function-url.js";
import { settingsFrom } from "../lib/workspace/aws/site.js";

/** Scores rows over HTTP. */
export const handler = functionUrlHandler(
  settingsFrom(process.env).site.workspace.models,
  `${process.env.PIPEFIT_MODEL}`,
);
