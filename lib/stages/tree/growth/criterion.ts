/** Impurity, prediction and information gain, computed from the cells of a histogram. */
import type { CellLayout } from "../../../math/trees/shapes.js";

/** The measure of how mixed the labels in a node are. */
export type Impurity = "gini" | "entropy" | "variance";

/** The relative rounding error that a sum may have once histograms have been merged and subtracted. */
export const ROUNDING = 2 ** -44;

/** Reads the cell that starts at `cells[at]`. */
export class Criterion {
  constructor(
    readonly impurityName: Impurity,
    readonly layout: CellLayout,
  ) {}

  weight(cells: Float64Array, at: number): number {
    let total = cells[at];
    for (let k = 1; k < this.layout.classes; k++) total += cells[at + k];
    return total;
  }

  /** The number of rows, each as often as it was drawn. */
  count(cells: Float64Array, at: number): number {
    const { countLane } = this.layout;
    return countLane < 0 ? this.weight(cells, at) : cells[at + countLane];
  }

  /** Returns the mean, or the first class with the maximum weight. It is 0 if the cell has no weight. */
  prediction(cells: Float64Array, at: number): number {
    const { classes } = this.layout;
    if (classes === 0) return cells[at] === 0 ? 0 : cells[at + 1] / cells[at];
    let best = 0;
    for (let k = 1; k < classes; k++) if (cells[at + k] > cells[at + best]) best = k;
    return best;
  }

  /** The impurity for classification. The operations are in Spark's order, so that rounding and tie-breaking match. */
  impurity(cells: Float64Array, at: number, weight = this.weight(cells, at)): number {
    if (weight <= 0) return 0;
    const gini = this.impurityName === "gini";
    let impurity = gini ? 1 : 0;
    for (let k = 0; k < this.layout.classes; k++) {
      const share = cells[at + k] / weight;
      if (share > 0) impurity -= share * (gini ? share : Math.log(share) / Math.LN2);
    }
    return impurity;
  }

  /** The sort key for the categories of a feature. Only splits along that order need to be tried. */
  rank(cells: Float64Array, at: number): number {
    const { classes } = this.layout;
    return classes === 0 ? this.prediction(cells, at) : classes > 2 ? this.impurity(cells, at) : cells[at + 1];
  }

  /** Returns the decrease in impurity when a node is split. Only classification uses the node's `impurity`. */
  gain(impurity: number, left: Float64Array, leftWeight: number, right: Float64Array, rightWeight: number): number {
    const weight = leftWeight + rightWeight;
    const leftShare = leftWeight / weight;
    const rightShare = rightWeight / weight;
    if (this.layout.classes > 0) {
      return (
        impurity - leftShare * this.impurity(left, 0, leftWeight) - rightShare * this.impurity(right, 0, rightWeight)
      );
    }
    // The between-group variance. It needs no sums of squares, and so avoids the cancellation in their difference.
    const leftMean = left[1] / leftWeight;
    const gap = leftMean - right[1] / rightWeight;
    const real = Math.abs(gap) * Math.min(leftShare, rightShare) > ROUNDING * Math.abs(leftMean);
    return real ? leftShare * rightShare * gap * gap : 0;
  }
}
