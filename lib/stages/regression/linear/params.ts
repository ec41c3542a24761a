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
    .choice("normal takes one pass and up to 4096 features; l-bfgs takes any number. auto is normal where it can be.", [
      "auto",
      "normal",
      "l-bfgs",
    ])
    .default("auto"),
  loss: param
    .choice("What an error costs. huber is robust to outliers.", ["squaredError", "huber"])
    .default("squaredError"),
  epsilon: param.double("For huber: the error, in scales, past which a row is an outlier.", { above: 1 }).default(1.35),
};

export type RegressionParams = ParamValues<typeof params>;
