import "../lib/builtins.js";
import { planRun } from "../lib/aws/planner.js";
import { settingsFrom } from "../lib/aws/stack-storage.js";
import type { PlanEvent, State } from "../lib/aws/state.js";

const settings = settingsFrom(process.env);

/** Checks an execution's input, and plans its run. */
export const handler = (event: PlanEvent): Promise<State> => planRun(settings, event);
