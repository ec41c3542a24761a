import type { Command } from "commander";
import { type AwsEstimate, estimateOnAws } from "../../aws/price.js";
import { formatFacts, formatGrid } from "../../columns/print.js";
import { type Field, typeName } from "../../columns/schema.js";
import { type Estimate, estimateFit } from "../../engine/estimate.js";
import { execute } from "../../engine/execute.js";
import { memoryLimit } from "../../engine/local/driver.js";
import { newRunId } from "../../plan/job.js";
import { MemoryLedger } from "../../plan/memory-estimates.js";
import { type DataFlags, openTable, withData, withExample } from "../options.js";
import { Session } from "../session.js";
import { count, duration, size } from "../units.js";
import { openPipeline } from "../user-modules.js";
import { PIPELINE } from "./fit.js";

/** Adds `explain`. */
export function addExplainCommand(program: Command): void {
  const command = program
    .command("explain")
    .description("Show a fit's schema flow, rounds, tasks, bytes, memory and price on AWS, without fitting.")
    .argument(...PIPELINE);
  withData(command).action(
    Session.action<DataFlags & { data: string }>(async (session, pipeline) => {
      const { flags, options } = session;
      const estimator = await openPipeline(pipeline);
      const table = openTable(flags.data, flags).plan;
      const opened = await execute({ id: newRunId(), table, goal: { kind: "open" } }, options);
      const certain = new MemoryLedger();
      const estimate = withPrices(estimateFit(estimator, table, opened, certain));
      const fieldToJson = (field: Field): object => ({
        name: field.name,
        type: typeName(field.type),
        size: field.size,
      });
      const steps = estimate.steps.map((step) => ({
        ...step,
        stage: step.stage.trim(),
        adds: step.adds.map(fieldToJson),
      }));
      session.print({ ...estimate, columns: estimate.columns.map(fieldToJson), steps }, describe(estimate));
      if (flags.on === "local") certain.check(memoryLimit(flags));
    }),
  );
  withExample(command, "explain spam.json --data s3://acme-data/mail/");
}

function range(low: string, high: string): string {
  return low === high ? low : `${low} to ${high}`;
}

function list(names: readonly string[]): string {
  return names.length > 4 ? `${names.slice(0, 3).join(", ")} and ${names.length - 3} more` : names.join(", ");
}

/** The estimate with its time and price on AWS, for the minimum and the maximum number of rounds. */
type PricedEstimate = Omit<Estimate, "tasksPerRound"> & { readonly aws: readonly AwsEstimate[] };

function withPrices({ tasksPerRound, ...estimate }: Estimate): PricedEstimate {
  const workload = { bytes: estimate.bytes, cacheBytes: estimate.memory.cache, partitions: tasksPerRound };
  return { ...estimate, aws: estimate.rounds.map((rounds) => estimateOnAws({ ...workload, rounds })) };
}

function describe({
  steps,
  columns,
  files,
  rows,
  bytes,
  partitions,
  rounds,
  tasks,
  memory,
  aws,
}: PricedEstimate): string {
  const typed = ({ name, type, size }: Field): string => `${name}: ${typeName(type)}${size ? `(${size})` : ""}`;
  const flow = steps.map((step) => [
    step.stage,
    list(step.reads),
    list(step.adds.map(typed)) + (step.dropsRows ? " (drops rows)" : ""),
    step.rounds[1] === 0 ? "" : range(String(step.rounds[0]), String(step.rounds[1])),
  ]);
  const price = (dollars: number): string => `$${dollars < 1 ? dollars.toPrecision(2) : dollars.toFixed(2)}`;
  const [least, most] = aws;
  const unsized = steps.filter((step) => step.hasUnknownSize).map((step) => step.stage.trim());
  const facts = {
    input: `${count(rows, "row")} in ${count(files, "file")}, ${size(bytes)}, ${count(partitions, "partition")}`,
    columns: list(columns.map(typed)),
    rounds: range(String(rounds[0]), String(rounds[1])),
    tasks: range(String(tasks[0]), String(tasks[1])),
    memory: `about ${size(memory.cache)} of cached columns (spilled to disk beyond --memory), and up to ${size(memory.worker)} per worker`,
    "not counted":
      unsized.length > 0
        ? `the memory of ${list(unsized)}, whose vector size is decided and checked during the fit`
        : undefined,
    "on AWS": `${range(price(least.dollars), price(most.dollars))}, ${range(duration(least.seconds), duration(most.seconds))}, ${most.strategy} (an estimate: us-east-1, 10 concurrent functions)`,
  };
  return `${formatGrid(["stage", "reads", "adds", "rounds"], flow)}\n\n${formatFacts(facts)}`;
}
