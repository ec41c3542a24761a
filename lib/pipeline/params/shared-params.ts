/** Params that many stages have, with Spark's defaults. */
import { PipefitError } from "../../columns/errors.js";
import { type Param, param } from "./params.js";

export const inputCol = param.column("input", "Name of the input column.");
export const inputCols = param.columns("input", "Names of the input columns.");
export const outputCol = param.column("output", "Name of the output column.").default((uid) => `${uid}__output`);
const outputCols = param.columns("output", "Names of the output columns, one for each of inputCols.");
export const featuresCol = param.column("input", "Name of the column of feature vectors.").default("features");
export const labelCol = param.column("label", "Name of the label column.").default("label");
export const weightCol = param.column(
  "label",
  "Name of the column of row weights. If it is unset or empty, every row has weight 1.",
);
export const predictionCol = param
  .column("output", "Name of the prediction column. An empty name omits the column.")
  .default("prediction");
export const maxIter = param.int("Maximum number of iterations.", { min: 0 });
export const tol = param.double("Convergence tolerance of the iterations.", { min: 0 });
export const regParam = param.double("Regularization strength.", { min: 0 });

/** The params of a stage with one input column and one output column. */
export const oneColumn = { inputCol: inputCol.required(), outputCol };

/** The params of a stage that takes either one column or several. Read them with `columnPairs`. */
export const oneOrManyColumns = { inputCol, outputCol, inputCols, outputCols };

/** The input and output names of a stage with `oneOrManyColumns`. */
export function columnPairs(params: {
  readonly inputCol?: string;
  readonly outputCol: string;
  readonly inputCols?: readonly string[];
  readonly outputCols?: readonly string[];
}): [input: string, output: string][] {
  const { inputCol, outputCol, inputCols, outputCols } = params;
  if (inputCol !== undefined && !inputCols && !outputCols) return [[inputCol, outputCol]];
  if (inputCol !== undefined || !inputCols || !outputCols) {
    throw new PipefitError("set either inputCol and outputCol, or inputCols and outputCols.");
  }
  if (inputCols.length !== outputCols.length) {
    throw new PipefitError(
      `inputCols has ${inputCols.length} names, but outputCols has ${outputCols.length}. Give one output for each input.`,
    );
  }
  return inputCols.map((input, index) => [input, outputCols[index]]);
}

/** The param that says what to do with a value that a stage cannot handle. */
export function handleInvalid<const Choice extends string>(
  doc: string,
  choices: readonly ("error" | Choice)[],
): Param<"error" | Choice, never> {
  return param.choice(doc, choices).default("error");
}

/** The seed param. As in Spark, its default is Java's hash of the estimator's class name. */
export function seedFor(className: string): Param<number | bigint, never> {
  const hash = [...className].reduce((total, letter) => (Math.imul(total, 31) + letter.charCodeAt(0)) | 0, 0);
  return param.long("Seed of the random number generator.").default(hash);
}

/** Marks a param that only tunes how Spark runs a stage. It is checked and saved, and changes no result. */
export function sparkOnly(what: string): string {
  return `${what} It only tunes Spark's execution, so it is saved but has no effect.`;
}

export const aggregationDepth = param.int(sparkOnly("Depth of the aggregation tree."), { min: 2 }).default(2);
export const maxBlockSizeInMB = param
  .double(sparkOnly("Maximum size of a block of rows, in MB."), { min: 0 })
  .default(0);

/** The param of a stage that needs quantiles. */
export const relativeError = param
  .double(
    "Maximum error in a quantile's rank, as a fraction of the rows. 0 gives exact quantiles, which may take more rounds.",
    {
      min: 0,
      max: 1,
    },
  )
  .default(0.001);
