/** The params that linear learners share, with Spark's defaults. */
import { param } from "../../pipeline/params/params.js";
import {
  aggregationDepth,
  maxBlockSizeInMB,
  maxIter,
  regParam,
  tol,
  weightCol,
} from "../../pipeline/params/shared-params.js";

export const fitIntercept = param.boolean("Whether the model has a constant term.").default(true);

export const elasticNetParam = param
  .double("The share of the penalty that is L1, from 0 (ridge) to 1 (lasso).", { min: 0, max: 1 })
  .default(0);

/** The params of every penalised linear learner. */
export const linearParams = {
  weightCol,
  fitIntercept,
  standardization: param
    .boolean("Whether the penalty is on the coefficients of standardised features, or on those of the raw ones.")
    .default(true),
  maxIter: maxIter.default(100),
  tol: tol.default(1e-6),
  regParam: regParam.default(0),
  aggregationDepth,
  maxBlockSizeInMB,
};
