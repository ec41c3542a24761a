import type { Attribute } from "../../../../columns/schema.js";
import type { Params } from "../../../../pipeline/params/params.js";
import { featuresCol, outputCol } from "../../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../../pipeline/persistence/folder.js";
import { Model } from "../../../../pipeline/transformer.js";
import type { Frame } from "../../../../plan/frame.js";
import { addSlice } from "../slicing.js";

/** The params that every selector has. */
export const selectorParams = { featuresCol, outputCol };

const stored = { selectedFeatures: cell.array(cell.int) };

/** The saved form of every selector's model. */
export const selectorPersistence = oneRow(stored, ({ selectedFeatures }) => {
  const distinct = new Set(selectedFeatures.filter((feature) => Number.isInteger(feature) && feature >= 0));
  return distinct.size < selectedFeatures.length && "selectedFeatures must be distinct positions";
});

/** Keeps the selected features, in their order in the input. */
export abstract class SelectorModel<P extends Params & typeof selectorParams> extends Model<P, RowOf<typeof stored>> {
  /** The attribute kind assumed for a feature when the input has no metadata. */
  protected readonly unknownKind: Attribute["kind"] = "numeric";

  /** The indices of the selected features, in ascending order. */
  get selectedFeatures(): readonly number[] {
    return this.data.selectedFeatures.toSorted((a, b) => a - b);
  }

  protected apply(frame: Frame): Frame {
    return addSlice(frame, this.params.featuresCol, this.params.outputCol, this.selectedFeatures, {
      kind: this.unknownKind,
    });
  }
}
