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

export const fitIntercept = param.boolean("Whether to fit an intercept term.").default(true);

export const elasticNetParam = param
  .double("Elastic net mixing parameter: 0 is an L2 penalty (ridge), and 1 is an L1 penalty (lasso).", {
    min: 0,
    max: 1,
  })
  .default(0);

/** The params of every regularized linear learner. */
export const linearParams = {
  weightCol,
  fitIntercept,
  standardization: param
    .boolean(
      "Whether to standardize the features before regularization. Coefficients are always on the original scale.",
    )
    .default(true),
  maxIter: maxIter.default(100),
  tol: tol.default(1e-6),
  regParam: regParam.default(0),
  aggregationDepth,
  maxBlockSizeInMB,
};
