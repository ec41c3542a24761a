import "../lib/builtins.js";
import { Reducer } from "../lib/aws/reducer.js";
import { settingsFrom } from "../lib/aws/stack-storage.js";
import type { ReduceEvent, State } from "../lib/aws/state.js";

const reducer = new Reducer(settingsFrom(process.env));

/** Takes a run one turn further. */
export const handler = (event: ReduceEvent, context: { getRemainingTimeInMillis(): number }): Promise<State> =>
  reducer.handle(event, context.getRemainingTimeInMillis());
