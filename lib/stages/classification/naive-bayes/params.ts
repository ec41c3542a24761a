import { param } from "../../../pipeline/params/params.js";
import { weightCol } from "../../../pipeline/params/shared-params.js";
import { probabilisticParams } from "../classifier.js";

/** The params of NaiveBayes and its model. */
export const params = {
  ...probabilisticParams,
  weightCol,
  smoothing: param
    .double("Additive (Laplace) smoothing parameter. A gaussian model ignores it.", { min: 0 })
    .default(1),
  modelType: param
    .choice(
      "Model type: multinomial or complement for counts, bernoulli for binary features, or gaussian for continuous features.",
      ["multinomial", "complement", "bernoulli", "gaussian"],
    )
    .default("multinomial"),
};

export type ModelType = (typeof params.modelType)["value"];
