import { param } from "../../../../pipeline/params/params.js";
import { oneColumn } from "../../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../../pipeline/transformer.js";
import type { Frame } from "../../../../plan/frame.js";
import { addScaled } from "./scaling.js";

const params = {
  ...oneColumn,
  scalingVec: param.vector("Vector by which each input vector is multiplied, element by element.").required(),
};

/** Multiplies each vector by a scaling vector, element by element. */
export class ElementwiseProduct extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.ElementwiseProduct", params };

  protected apply(frame: Frame): Frame {
    return addScaled(frame, this.params, Float64Array.from(this.params.scalingVec));
  }
}
