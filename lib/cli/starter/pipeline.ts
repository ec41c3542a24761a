/** A sensible first pipeline for a table. */

import { PipefitError, quote } from "../../columns/errors.js";
import { isNumeric } from "../../columns/schema.js";
import type { Value } from "../../columns/values.js";
import type { RunOptions } from "../../plan/job.js";
import { lit, quoteName } from "../../sql/builder.js";
import type { ColumnDescription } from "../../statistics/description/column.js";
import { findingsQuery, MAX_CLASSES } from "../../statistics/description/findings.js";
import type { Table } from "../../table/table.js";
import { count } from "../units.js";
import { Draft } from "./draft.js";
import { draftFeatures } from "./features.js";

/** An integer label with more distinct values than this is treated as continuous. */
const MAX_NUMBERED_CLASSES = 12;

/** The label's classes, in order, or undefined if it is continuous. */
function findClasses(label: ColumnDescription, values: readonly Value[]): Value[] | undefined {
  const { name, type, distinct = 0, count: present = 0 } = label;
  if (distinct < 2)
    throw new PipefitError(`column ${quote(name)} is constant, so there is nothing to learn. Choose another label.`);
  if (isNumeric(type) && (distinct > MAX_NUMBERED_CLASSES || (distinct > 2 && distinct > present / 2)))
    return undefined;
  if (distinct > MAX_CLASSES) {
    throw new PipefitError(
      `column ${quote(name)} is text with ${distinct} values, too many for classes. Choose another label, or make it a number.`,
    );
  }
  if (!isNumeric(type)) return values.toSorted();
  return values.every((value) => Number.isInteger(Number(value)))
    ? values.toSorted((a, b) => Number(a) - Number(b))
    : undefined;
}

function sqlValue(value: Value, numeric: boolean): string {
  return String(typeof value === "string" && !numeric ? lit(value) : value);
}

/**
 * Returns the name of the label column. Classes are numbered by a fixed CASE, not by a StringIndexer: a later fit on
 * other rows could number them differently, and the predictions would then map back to the wrong names.
 */
function draftLabel(draft: Draft, label: ColumnDescription, renamed: readonly Value[] | undefined): string {
  const { name, type, nulls = 0, notFinite = 0 } = label;
  const [column, missing] = [quoteName(name), nulls + notFinite];
  if (!renamed && missing === 0) return name;
  const cases = renamed?.map((value, index) => `WHEN ${sqlValue(value, isNumeric(type))} THEN ${index}`);
  const labelCol = draft.name("label");
  const present = notFinite > 0 ? `abs(${column}) < 1e308` : `${column} IS NOT NULL`;
  draft.compute([[cases ? `CASE ${column} ${cases.join(" ")} END` : column, labelCol]], missing > 0 ? present : "");
  if (missing > 0)
    draft.notes.push(
      `${count(missing, "row")} with no label will be skipped, also when a table that has ${name} is scored.`,
    );
  return labelCol;
}

function learnerFor(classes: boolean, wide: boolean): { stage: string } & Record<string, unknown> {
  if (wide) return { stage: classes ? "LogisticRegression" : "LinearRegression", regParam: 0.05 };
  return classes
    ? { stage: "RandomForestClassifier", numTrees: 50, maxDepth: 8 }
    : { stage: "GBTRegressor", maxIter: 50 };
}

/**
 * Profiles a table, and drafts the stages that learn `labelName` from its other columns. `evaluatorFlags` has the flags
 * that evaluate them.
 */
export async function draftPipeline(
  table: Table,
  labelName: string,
  options: RunOptions,
): Promise<Pick<Draft, "stages" | "notes"> & { readonly evaluatorFlags: readonly string[] }> {
  const profile = await table.ask(findingsQuery, labelName, options);
  const { rows, columns, position, labels } = profile;
  if (rows === 0) throw new PipefitError("the table has no rows. Check the location, and any --where.");
  const label = columns[position];
  const classes = findClasses(label, labels);
  const renamed = classes?.some((value, index) => value !== index && value !== (index === 1)) ? classes : undefined;

  const draft = new Draft(columns.map(({ name }) => name));
  const labelCol = draftLabel(draft, label, renamed);
  const { featuresCol, wide } = draftFeatures(draft, profile);
  const learner = learnerFor(classes !== undefined, wide);
  const outputs = (classes ? ["prediction", "probability", "rawPrediction"] : ["prediction"]).map((usual) => [
    usual,
    draft.name(usual),
  ]);
  const unusual = outputs.flatMap(([usual, name]) => (name === usual ? [] : [[`${usual}Col`, name]]));
  draft.stages.push({ ...learner, featuresCol, labelCol, ...Object.fromEntries(unusual) });
  const answer =
    renamed &&
    draft.add("IndexToString", { inputCol: outputs[0][1], labels: renamed.map(String) }, `predicted_${label.name}`);
  const kind = classes ? `${classes.length} classes` : "continuous";
  draft.notes.push(`${learner.stage} learns ${label.name} (${kind}), and predicts it as ${answer ?? outputs[0][1]}.`);
  const evaluator = classes ? "MulticlassClassificationEvaluator" : "RegressionEvaluator";
  const evaluated = Object.entries({ labelCol, predictionCol: outputs[0][1] }).filter(
    ([param, name]) => param !== `${name}Col`,
  );
  const evaluatorFlags = ["--evaluator", evaluator, ...evaluated.flatMap((pair) => ["--param", pair.join("=")])];
  return { stages: draft.stages, notes: draft.notes, evaluatorFlags };
}
