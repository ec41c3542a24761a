import { param } from "../../../pipeline/params/params.js";
import { weightCol } from "../../../pipeline/params/shared-params.js";
import { probabilisticParams } from "../classifier.js";

/** The params of NaiveBayes and its model. */
export const params = {
  ...probabilisticParams,
  weightCol,
  smoothing: param.double("What is added to every count. A gaussian model has no use for it.", { min: 0 }).default(1),
  modelType: param
    .choice(
      "What the features are: counts (multinomial or complement), 0 or 1 (bernoulli), or measurements (gaussian).",
      ["multinomial", "complement", "bernoulli", "gaussian"],
    )
    .default("multinomial"),
};

export type ModelType = (typeof params.modelType)["value"];
