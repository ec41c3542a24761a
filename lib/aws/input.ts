/** The state machine's input, apart from the request that it may carry. docs/aws.md describes both. */
import { createHash, randomUUID } from "node:crypto";
import { z } from "zod";
import { isRecord } from "../columns/from-values.js";
import { checkName, isName } from "../workspace/records.js";
import { parseInput } from "../workspace/request.js";
import { STRATEGIES } from "./solo.js";
import type { PlanEvent } from "./state.js";

/** A schedule can build an id only from the time, which contains colons. */
const withoutColons = (id: string): string => id.replaceAll(":", "");

const runId = z.string().transform((id) => checkName("a run", withoutColons(id)));
const strategy = z.enum(STRATEGIES).default("auto");

const input = z.discriminatedUnion("action", [
  z.looseObject({ action: z.enum(["fit", "predict"]), runId: runId.optional(), strategy }),
  // With `after`, the run is handed over by the execution of that number or, if 0, by the client that stored its job.
  z.strictObject({ action: z.literal("resume"), runId, strategy, after: z.int().min(0).optional() }),
]);

/** A checked input. */
export type Input = z.output<typeof input>;

/** Checks an execution's input. */
export function parseExecutionInput(event: PlanEvent): Input {
  return parseInput(input, event.input);
}

const digest = (text: string): string => createHash("sha1").update(text).digest("hex").slice(0, 12);

/** The id of an execution's run, even if its input is invalid. */
export function resolveRunId({ input, execution }: PlanEvent): string {
  const given = isRecord(input) && typeof input.runId === "string" ? withoutColons(input.runId) : "";
  return [given, execution.name].find(isName) ?? digest(execution.arn);
}

/**
 * Builds an execution name, which is limited to 80 characters from a small set. The same `seed` gives the same name.
 */
export function executionName(runId: string, seed: string = randomUUID()): string {
  return `${runId.replace(/[^\w-]/g, "_").slice(0, 60)}-${digest(seed)}`;
}
