/** Tells each source of a table what the models further along its plan expect of its columns. */

import { isNumeric } from "../../columns/schema.js";
import type { ExpectedColumn, ExpectedColumns } from "../../formats/expected-columns.js";
import type { TablePlan } from "../../plan/table-plan.js";
import { parseItem } from "../../sql/syntax.js";
import { GroupBy, Rename, Select, WithColumn } from "../../table/operations/index.js";
import { Model, Transformer } from "../transformer.js";
import { type ColumnOrigin, originsInSelect } from "./column-origins.js";
import { guessedType } from "./input-schema.js";
import { foldName, type ModelInput } from "./model-inputs.js";

type Step = TablePlan["steps"][number];

/** For each source, in the order of `sourcesOf`, what is expected of the columns that reach a model unchanged. */
export function expectedColumnsOf({ from, steps }: TablePlan, later: ExpectedColumns = new Map()): ExpectedColumns[] {
  const expected = steps.reduceRight(expectedBefore, later);
  return from.kind === "union" ? from.tables.flatMap((table) => expectedColumnsOf(table, expected)) : [expected];
}

function expectedBefore(after: ExpectedColumns, step: Step): ExpectedColumns {
  const before = new Map<string, ExpectedColumn>();
  const originOf = after.size > 0 ? originsIn(step) : undefined;
  for (const [name, column] of after) {
    const origin = originOf?.(name);
    // The step may drop the very rows that the model could not take.
    if (origin !== undefined) before.set(origin, { ...column, numeric: column.numeric && keepsRows(step) });
  }
  if (!(step instanceof Model)) return before;
  for (const input of new Set(step.modelInputs.values())) {
    const column = expectedOf(step, input);
    if (column) before.set(input.name.toLowerCase(), column);
  }
  return before;
}

function keepsRows(step: Step): boolean {
  return /^pipefit\.table\.(select|withColumn|withColumnRenamed|drop|drift)$/.test(step.definition.className);
}

function originsIn(step: Step): ColumnOrigin {
  if (step instanceof Transformer) {
    const origins = step.flattened().map((stage) => stage.columnOrigins());
    return (name) => origins.reduceRight<string | undefined>((later, originOf) => later && originOf(later), name);
  }
  if (step instanceof Select) return originsInSelect(step.params.items.map(parseItem));
  if (step instanceof Rename) return (name) => (name === foldName(step.params.to) ? foldName(step.params.from) : name);
  if (step instanceof WithColumn) return (name) => (name === foldName(step.params.name) ? undefined : name);
  return (name) => (step instanceof GroupBy ? undefined : name);
}

function expectedOf(model: Transformer, input: ModelInput): ExpectedColumn | undefined {
  const type = input.type ?? guessedType(model, input);
  if (type === undefined || type === "void") return undefined;
  return {
    type,
    guessed: !input.record,
    spelling: input.record?.spelling,
    size: type === "vector" ? (input.record?.size ?? featureCount(model, input)) : undefined,
    numeric: isNumeric(type) && input.uses.some((use) => use.as === "value"),
    labelSpellings: type === "string" && input.labels.size > 0 ? input.labelSpellings : undefined,
  };
}

/** The size of the vectors that a learner takes from this column. */
function featureCount(model: Transformer, { name }: ModelInput): number | undefined {
  const learner = model.flattened().find(({ params }) => params.featuresCol === name);
  return learner && "numFeatures" in learner && Number(learner.numFeatures) > 0
    ? Number(learner.numFeatures)
    : undefined;
}
