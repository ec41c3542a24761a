import type { NumberColumn } from "../../../columns/column.js";
import { PipefitError, quote } from "../../../columns/errors.js";
import { featureNames } from "../../../columns/schema.js";
import { Estimator, type FitCost } from "../../../pipeline/estimator.js";
import type { FitContext } from "../../../plan/aggregation.js";
import { partsOf } from "../../../plan/assembled.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import type { InputSize, MemoryEstimate } from "../../../plan/memory-estimates.js";
import { checkedNumbers, finiteLabels } from "../../../plan/training-inputs.js";
import { scatterMemory } from "../../feature-statistics.js";
import { prepareTraining } from "../../linear/columns.js";
import { coefficientTests, MAX_NORMAL_FEATURES, warnIfSingular } from "../normal-equations.js";
import { FAMILIES } from "./families.js";
import { type GlmFit, irls } from "./irls.js";
import { GeneralizedLinearRegressionModel } from "./model.js";
import { isLinear, params, type Response, resolveResponse } from "./params.js";

const REMEDIES: Record<GlmFit["ending"], string | undefined> = {
  converged: undefined,
  maxIter: "Raise maxIter. If the classes are separable or a group's counts are all 0, set regParam above 0.",
  coarse: "The coefficients are so small that their changes fell below tol too early. Lower tol, or scale the label.",
};

/** A generalized linear model with an L2 penalty: gaussian, binomial, poisson, gamma or tweedie. */
export class GeneralizedLinearRegression extends Estimator<typeof params, GeneralizedLinearRegressionModel> {
  static readonly definition = { className: "org.apache.spark.ml.regression.GeneralizedLinearRegression", params };

  protected train(frame: Frame, context: FitContext): GeneralizedLinearRegressionModel | undefined {
    const { offsetCol, fitIntercept } = this.params;
    const response = resolveResponse(this.params);
    this.warnOfUnusedParams(frame, context);
    const offsets = offsetCol ? [finiteLabels(frame, offsetCol)] : [];
    const training = prepareTraining(frame, context, this.params, this.labels(frame, response));
    if (!training) return undefined;
    const { inputs, size } = training;
    if (size > MAX_NORMAL_FEATURES) {
      throw new PipefitError(
        `the solver supports up to ${MAX_NORMAL_FEATURES} features, but there are ${size}. Use fewer, or a LinearRegression or LogisticRegression.`,
      );
    }
    const [features, labels, weights] = inputs;
    const columns = [partsOf(features) ?? features, labels, weights, ...offsets] as const;
    const fit = context.aggregate(frame, irls(columns, this.params, response));
    if (!fit) return undefined;

    const { coefficients, intercept, rows, iterations, ending } = fit;
    warnIfSingular(frame, context, fit);
    if (REMEDIES[ending])
      context.warn(frame, `stopped after ${iterations} iterations without converging. ${REMEDIES[ending]}`);
    const degreesOfFreedom = rows - coefficients.length - Number(fitIntercept);
    const known = response.family.knownDispersion;
    const dispersion = known ? 1 : degreesOfFreedom > 0 ? fit.pearson / degreesOfFreedom : undefined;
    return new GeneralizedLinearRegressionModel(
      this.optionsFor(GeneralizedLinearRegressionModel),
      { intercept, coefficients },
      {
        objectiveHistory: fit.deviances,
        iterations,
        converged: ending === "converged",
        featureNames: featureNames(inputs[0].field),
        numInstances: rows,
        degreesOfFreedom,
        deviance: fit.deviance,
        dispersion,
        ...coefficientTests(fit, dispersion ?? 0, known ? undefined : degreesOfFreedom),
      },
    );
  }

  /** @internal */
  override estimateCost(): FitCost {
    const { maxIter } = this.params;
    const rounds = isLinear(resolveResponse(this.params))
      ? ([1, 1] as const)
      : ([2 + Math.min(4, maxIter), 2 + maxIter] as const);
    return { rounds };
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return scatterMemory(features, 56);
  }

  protected declare(frame: Frame): Frame {
    return [this.params.predictionCol, this.params.linkPredictionCol].reduce(
      (result, name) => (name ? result.promise(name, { type: "double" }) : result),
      frame,
    );
  }

  private labels(frame: Frame, response: Response): Ref<NumberColumn> {
    const { family, link } = response;
    const { family: name, link: linkName, linkPower, labelCol } = this.params;
    const rule = (range: string): string =>
      `a label of family ${quote(name)} must be ${range}. Drop such rows, or choose another family.`;
    if (family !== FAMILIES.gaussian.family || isLinear(response)) {
      return checkedNumbers(frame, labelCol, rule(family.labels), family.allows);
    }
    // A gaussian fit starts from the labels themselves, so its link must be able to give them.
    const linked = name === "tweedie" ? `linkPower ${linkPower}` : `link "${linkName}"`;
    return checkedNumbers(frame, labelCol, rule(`${family.labels} that the ${linked} can give`), (label) =>
      Number.isFinite(label + link.predictor(label)),
    );
  }

  private warnOfUnusedParams(frame: Frame, context: FitContext): void {
    const { family } = this.params;
    const unused = family === "tweedie" ? (["link"] as const) : (["variancePower", "linkPower"] as const);
    for (const name of unused)
      if (this.isSet(name)) context.warn(frame, `${name} has no effect with family ${quote(family)}.`);
  }
}
