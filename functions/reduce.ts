import "../lib/builtins.js";
import { Reducer } from "../lib/workspace/aws/reducer.js";
import { settingsFrom } from "../lib/workspace/aws/site.js";
import type { ReduceEvent, State } from "../lib/workspace/aws/state.js";

const reducer = new Reducer(settingsFrom(process.env));

/** Takes a run one turn further. */
export const handler = (event: ReduceEvent, context: { getRemainingTimeInMillis(): number }): Promise<State> =>
  reducer.handle(event, context.getRemainingTimeInMillis());
