/** What the cell of a histogram says about its rows, and what is gained by dividing them. */
import type { CellLayout } from "../../../math/trees/shapes.js";

/** How mixed the labels of a node are. */
export type Impurity = "gini" | "entropy" | "variance";

/** A share of a sum that may be nothing but rounding, once histograms have been merged and subtracted. */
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

  /** The mean, or the first of the heaviest classes; 0 if there is no weight. */
  prediction(cells: Float64Array, at: number): number {
    const { classes } = this.layout;
    if (classes === 0) return cells[at] === 0 ? 0 : cells[at + 1] / cells[at];
    let best = 0;
    for (let k = 1; k < classes; k++) if (cells[at + k] > cells[at + best]) best = k;
    return best;
  }

  /** Of a classification. The arithmetic is Spark's, step for step, so that the two round alike and break ties alike. */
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

  /** What orders the categories of a feature, so that only splits along that order need be tried. */
  rank(cells: Float64Array, at: number): number {
    const { classes } = this.layout;
    return classes === 0 ? this.prediction(cells, at) : classes > 2 ? this.impurity(cells, at) : cells[at + 1];
  }

  /** How far impurity falls when a node with this `impurity`, which only a classification needs, is divided. */
  gain(impurity: number, left: Float64Array, leftWeight: number, right: Float64Array, rightWeight: number): number {
    const weight = leftWeight + rightWeight;
    const leftShare = leftWeight / weight;
    const rightShare = rightWeight / weight;
    if (this.layout.classes > 0) {
      return (
        impurity - leftShare * this.impurity(left, 0, leftWeight) - rightShare * this.impurity(right, 0, rightWeight)
      );
    }
    // The variance between the two means. It needs no sums of squares, and does not lose digits as their difference does.
    const leftMean = left[1] / leftWeight;
    const gap = leftMean - right[1] / rightWeight;
    const real = Math.abs(gap) * Math.min(leftShare, rightShare) > ROUNDING * Math.abs(leftMean);
    return real ? leftShare * rightShare * gap * gap : 0;
  }
}
