import { computeNorms, dividedByNorms } from "../../../../math/linalg/norms.js";
import { param } from "../../../../pipeline/params/params.js";
import { oneColumn } from "../../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../../pipeline/transformer.js";
import type { Frame } from "../../../../plan/frame.js";
import { addRowByRow } from "./scaling.js";

const params = {
  ...oneColumn,
  p: param.double("Order of the norm. Infinity selects the maximum absolute value.", { min: 1 }).default(2),
};

/** Scales each vector to a norm of 1. A vector of zeros stays as it is. */
export class Normalizer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.Normalizer", params };

  protected apply(frame: Frame): Frame {
    const { p } = this.params;
    return addRowByRow(frame, this.params, (column) => dividedByNorms(column, computeNorms(column, p)));
  }
}
