import { type ParamValues, param } from "../../../pipeline/params/params.js";
import { featuresCol, labelCol, predictionCol } from "../../../pipeline/params/shared-params.js";
import { elasticNetParam, linearParams } from "../../linear/params.js";

/** The params of LinearRegression and its model. */
export const params = {
  featuresCol,
  labelCol,
  predictionCol,
  ...linearParams,
  elasticNetParam,
  solver: param
    .choice(
      "Solver algorithm: normal needs one pass and supports up to 4096 features, l-bfgs supports more, and auto uses normal where possible.",
      ["auto", "normal", "l-bfgs"],
    )
    .default("auto"),
  loss: param
    .choice("Loss function to minimize. huber is robust to outliers.", ["squaredError", "huber"])
    .default("squaredError"),
  epsilon: param
    .double("Threshold of the huber loss: the scaled residual beyond which a row is an outlier.", { above: 1 })
    .default(1.35),
};

export type RegressionParams = ParamValues<typeof params>;
