/** Narrows the cuts of a histogram's continuous columns down to the few that may have the highest gain. */
import { doublesAt } from "../../kernels/kernel.js";
import type { Operands } from "../../kernels/operands.js";
import { growthKernel } from "./growth-kernel.js";
import type { CellLayout, Columns } from "./shapes.js";

/** How cuts are compared, and what each side must have. */
export interface CutRules {
  readonly layout: CellLayout;
  readonly entropy: boolean;
  /** The relative error of a sum. A smaller difference between means is no gain. */
  readonly rounding: number;
  readonly minCount: number;
  readonly minWeight: number;
}

/** The doubles of an entry that precede its cell: the position of its column in the histogram, and its last left bin. */
export const CUT_HEADER = 2;

/** In a node of two rows, every column has an equally good cut. This many more fit. */
const SPARE_ENTRIES = 64;

/** Searches histograms for as long as its operands last. */
export class CutShortlist {
  /** For each cut, in the histogram's order: the header, and the cell of its left side. */
  readonly entries: Float64Array;
  private readonly exports = growthKernel.exports;
  private readonly capacity: number;
  private readonly at: Record<"binCounts" | "categorical" | "space", number>;

  /** No histogram may have more than `maxColumns` columns. */
  constructor(
    operands: Operands,
    { binCounts, categorical }: Columns,
    maxColumns: number,
    private readonly rules: CutRules,
  ) {
    const { width } = rules.layout;
    this.capacity = maxColumns + SPARE_ENTRIES;
    const length = this.capacity * (CUT_HEADER + width);
    const space = operands.scratch(8 * (width + length));
    this.at = { binCounts: operands.input(binCounts), categorical: operands.input(categorical), space };
    this.entries = doublesAt(space + 8 * width, length);
  }

  /**
   * Fills `entries`, and returns their number, or -1 if too many cuts are tied. Both arrays must lie in the arena. A side
   * whose weight is at most `noWeight` counts as empty.
   */
  fill(histogram: Float64Array, columns: Int32Array, weight: number, impurity: number, noWeight: number): number {
    const { exports, at, rules, capacity } = this;
    const { width, classes, countLane } = rules.layout;
    exports.useCriterion(width, classes, countLane, Number(rules.entropy), rules.rounding);
    exports.useNode(weight, impurity, rules.minCount, rules.minWeight, noWeight);
    const { byteOffset, length } = columns;
    const count = exports.shortlist(
      histogram.byteOffset,
      byteOffset,
      length,
      at.binCounts,
      at.categorical,
      at.space,
      capacity,
    );
    return count > capacity ? -1 : count;
  }
}
