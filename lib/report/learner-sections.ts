/** The report sections on a fitted stage: its convergence, its feature weights and its tuning results. */

import { PipefitError } from "../columns/errors.js";
import { featureNames, indexOfField } from "../columns/schema.js";
import { showValue } from "../pipeline/params/params.js";
import { Model, type Transformer } from "../pipeline/transformer.js";
import { CrossValidatorModel, TrainValidationSplitModel } from "../stages/tuning/index.js";
import { bestIndex } from "../stages/tuning/validator.js";
import { bars, convergenceChart } from "./charts.js";
import { figure, grid, type Html, html, section } from "./html.js";

const MAX_FEATURES = 30;
const MAX_CLASSES = 10;

/** The convergence curve of a stage that kept one. */
export function convergence(stage: Transformer): Html | undefined {
  const { objectiveHistory: history = [], converged } = (stage instanceof Model && stage.summary) || {};
  if (history.length < 2) return undefined;
  const status = converged === undefined ? "" : converged ? "It converged. " : "It stopped before it converged. ";
  return section(
    `Convergence of ${stage.title}`,
    html`<p>${status}The objective went from ${figure(history[0])} to ${figure(history.at(-1))}.</p>`,
    convergenceChart(history),
  );
}

/** The properties, under Spark's names, in which models expose their feature weights. */
interface Weighted {
  readonly featureImportances?: ArrayLike<number>;
  readonly coefficientMatrix?: { readonly rows: number; readonly columns: number; readonly values: Float64Array };
  readonly coefficients?: ArrayLike<number>;
}

function weightsOf(stage: Transformer & Weighted): [label: string, weights: ArrayLike<number>][] {
  const { featureImportances, coefficientMatrix: matrix } = stage;
  if (featureImportances) return [["importance", featureImportances]];
  if (!matrix || matrix.rows === 1) return stage.coefficients ? [["coefficient", stage.coefficients]] : [];
  return Array.from({ length: Math.min(matrix.rows, MAX_CLASSES) }, (_, row) => [
    `coefficient for class ${row}`,
    matrix.values.subarray(row * matrix.columns, (row + 1) * matrix.columns),
  ]);
}

/** A model from Spark keeps no names, but the stages before it may give them. */
function namesFor(stage: Transformer, whole: Transformer): readonly string[] {
  if (stage instanceof Model && stage.summary?.featureNames) return stage.summary.featureNames;
  try {
    const { outputs } = whole.scorer;
    const features = outputs[indexOfField(outputs, String(stage.params.featuresCol))];
    return (features && featureNames(features)) ?? [];
  } catch (error) {
    if (error instanceof PipefitError) return [];
    throw error;
  }
}

/** The largest coefficients or importances of a stage of `whole`, by name. */
export function featureWeights(stage: Transformer, whole: Transformer): Html | undefined {
  const all = weightsOf(stage);
  if (all.length === 0) return undefined;
  const names = namesFor(stage, whole);
  const [[kind, { length }]] = all;
  const charts = all.map(([label, weights]) => {
    const sizes = Float64Array.from(weights, Math.abs);
    const threshold = sizes.toSorted().at(-MAX_FEATURES) ?? 0;
    const largest = [...sizes.keys()].filter((index) => sizes[index] >= threshold).sort((a, b) => sizes[b] - sizes[a]);
    return bars(
      label,
      largest.slice(0, MAX_FEATURES).map((index) => [names[index] ?? `feature ${index}`, weights[index]]),
    );
  });
  return section(
    `${kind === "importance" ? "Importances" : "Coefficients"} of ${stage.title}`,
    length > MAX_FEATURES && html`<p>The ${MAX_FEATURES} largest of ${figure(length)}.</p>`,
    kind !== "importance" &&
      html`<p>A coefficient is per unit of its feature, so magnitudes are comparable only if the features were scaled.</p>`,
    charts,
  );
}

/** Every candidate's metric, for each tuned model in `stage`. */
export function tuningResults(stage: Transformer): Html[] {
  if (!(stage instanceof CrossValidatorModel || stage instanceof TrainValidationSplitModel)) {
    const inner = stage instanceof Model ? stage.children : [];
    return inner.flatMap((child) => (child instanceof Model ? tuningResults(child) : []));
  }
  const { evaluator, estimatorParamMaps } = stage.params;
  const [metrics, deviations] =
    stage instanceof CrossValidatorModel ? [stage.avgMetrics, stage.stdMetrics] : [stage.validationMetrics];
  const best = bestIndex(metrics, evaluator);
  const rows = estimatorParamMaps.map((map, point) => [
    map
      .entries()
      .map(({ name, value }) => `${name} = ${showValue(value)}`)
      .join(", "),
    `${Number(metrics[point]?.toPrecision(6))}${deviations ? ` ± ${figure(deviations[point])}` : ""}`,
    point === best && html`<strong>best</strong>`,
  ]);
  return [section("Tuning", grid(["candidate", evaluator.params.metricName, ""], rows))];
}
