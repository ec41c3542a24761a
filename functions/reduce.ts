import "../lib/builtins.js";
import { Reducer } from "../lib/aws/reducer.js";
import { settingsFrom } from "../lib/aws/stack-storage.js";
import type { ReduceEvent, State } from "../lib/aws/state.js";

const reducer = new Reducer(settingsFrom(process.env));

/** Advances a run by one iteration of the state machine's loop. */
export const handler = (event: ReduceEvent, context: { getRemainingTimeInMillis(): number }): Promise<State> =>
  reducer.handle(event, context.getRemainingTimeInMillis());
