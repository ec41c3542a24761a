import { PipefitError, quote } from "../../../columns/errors.js";
import { type ParamValues, param } from "../../../pipeline/params/params.js";
import {
  aggregationDepth,
  featuresCol,
  labelCol,
  maxIter,
  predictionCol,
  regParam,
  tol,
  weightCol,
} from "../../../pipeline/params/shared-params.js";
import { fitIntercept } from "../../linear/params.js";
import { FAMILIES, type Family, tweedie } from "./families.js";
import { LINKS, type Link, type LinkName, powerLink } from "./links.js";

/** The params of GeneralizedLinearRegression and its model. */
export const params = {
  featuresCol,
  labelCol,
  predictionCol,
  weightCol,
  offsetCol: param.column(
    "input",
    "Name of the column of offsets that are added to the linear predictor, such as the log of an exposure.",
  ),
  linkPredictionCol: param.column(
    "output",
    "Name of the output column of linear predictors. It is omitted if the name is unset or empty.",
  ),
  family: param
    .choice("Distribution family of the label.", ["gaussian", "binomial", "poisson", "gamma", "tweedie"])
    .default("gaussian"),
  link: param.choice(
    "Link function. Each family has a default. For tweedie, set linkPower instead.",
    Object.keys(LINKS) as LinkName[],
  ),
  variancePower: param
    .double("Power in the variance function of the tweedie family. It must be 0, or at least 1.", { min: 0 })
    .default(0),
  linkPower: param.double(
    "Power of the tweedie family's link function, where 0 is the log link. The default is 1 - variancePower.",
  ),
  fitIntercept,
  maxIter: maxIter.default(25),
  tol: tol.default(1e-6),
  regParam: regParam.default(0),
  solver: param
    .choice("Solver algorithm. The only one is iteratively reweighted least squares.", ["irls"])
    .default("irls"),
  aggregationDepth,
};

export type GlmParams = ParamValues<typeof params>;

/** A family with one of its links. */
export interface Response {
  readonly family: Family;
  readonly link: Link;
}

/** The family and link that the params name. */
export function resolveResponse({ family, link, variancePower, linkPower = 1 - variancePower }: GlmParams): Response {
  if (variancePower > 0 && variancePower < 1) {
    throw new PipefitError(
      `variancePower must be 0, or 1 or more, but is ${variancePower}: no distribution has that variance.`,
    );
  }
  if (family === "tweedie") return { family: tweedie(variancePower), link: powerLink(linkPower) };
  const links: readonly LinkName[] = FAMILIES[family].links;
  if (link && !links.includes(link)) {
    throw new PipefitError(
      `family ${quote(family)} does not support the link ${quote(link)}. Choose from: ${links.join(", ")}.`,
    );
  }
  return { family: FAMILIES[family].family, link: LINKS[link ?? links[0]] };
}

/** Whether it is an ordinary linear regression, which one pass solves. */
export function isLinear({ family, link }: Response): boolean {
  return family === FAMILIES.gaussian.family && link === LINKS.identity;
}
