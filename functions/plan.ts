import "../lib/builtins.js";
import { planRun } from "../lib/workspace/aws/planner.js";
import { settingsFrom } from "../lib/workspace/aws/site.js";
import type { PlanEvent, State } from "../lib/workspace/aws/state.js";

const settings = settingsFrom(process.env);

/** Checks an execution's input, and plans its run. */
export const handler = (event: PlanEvent): Promise<State> => planRun(settings, event);
