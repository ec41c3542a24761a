/**
 * Finds the best split of a node from its histogram. The candidates are Spark's, in Spark's order, and ties go to the
 * first.
 */
import type { Operands } from "../../../kernels/operands.js";
import { CUT_HEADER, CutShortlists } from "../../../math/trees/cuts.js";
import type { Binning } from "./binning.js";
import { type Criterion, ROUNDING } from "./criterion.js";

/** The constraints that a split must satisfy. */
export interface SplitRules {
  readonly minInstancesPerNode: number;
  readonly minWeightPerNode: number;
  readonly minInfoGain: number;
  /** The number of features that each node considers. */
  readonly featuresPerNode: number;
  /** The maximum number of categories for which every subset is tried. */
  readonly maxUnordered: number;
  /** Whether sums are free of rounding error. If not, gains that differ only by rounding error are treated as equal. */
  readonly exact: boolean;
}

/** A split of a node. */
export interface Split {
  readonly column: number;
  /** The last bin that goes left, or the categories that do. */
  readonly goesLeft: number | readonly number[];
  readonly gain: number;
  /** The cells of the two children. */
  readonly left: Float64Array;
  readonly right: Float64Array;
}

/** The relative tolerance within which gains from inexact sums are equal. */
const TIE = 1e-10;

/** Searches histograms, one at a time, for as long as its operands last. */
export class SplitFinder {
  private readonly width: number;
  private readonly left: Float64Array;
  private readonly right: Float64Array;
  readonly shortlists: CutShortlists;
  private readonly hasCategories: boolean;
  private histogram: Float64Array = new Float64Array(0);
  private impurity = 0;
  private noWeight = 0;
  private gainToBeat = 0;
  private best?: Split;

  /** By default it has one shortlist, for all the columns of a node. */
  constructor(
    operands: Operands,
    private readonly binning: Binning,
    private readonly criterion: Criterion,
    private readonly rules: SplitRules,
    lists = 1,
    listColumns = Math.min(binning.features.length, rules.featuresPerNode),
  ) {
    this.width = criterion.layout.width;
    this.left = new Float64Array(this.width);
    this.right = new Float64Array(this.width);
    this.hasCategories = binning.categorical.includes(1);
    const cutRules = {
      layout: criterion.layout,
      entropy: criterion.impurityName === "entropy",
      rounding: ROUNDING,
      minCount: rules.minInstancesPerNode,
      minWeight: rules.minWeightPerNode,
      noShare: rules.exact ? 0 : ROUNDING,
    };
    this.shortlists = new CutShortlists(operands, binning, cutRules, lists, listColumns);
  }

  /** Returns the best split, or undefined if no valid split has a positive gain. Both arrays must lie in the arena. */
  find(histogram: Float64Array, columns: Int32Array): Split | undefined {
    this.shortlists.fill(histogram, columns);
    return this.choose(histogram, columns, 0);
  }

  /** Like `find`, for a histogram whose cuts are already in the shortlists from `list` on. */
  choose(histogram: Float64Array, columns: Int32Array, list: number): Split | undefined {
    const { binning, criterion, rules, shortlists, width } = this;
    const { doubles, listColumns } = shortlists;
    this.histogram = histogram;
    this.impurity = criterion.impurity(histogram, 0);
    this.noWeight = rules.exact ? 0 : ROUNDING * criterion.weight(histogram, 0);
    this.setGainToBeat(0);
    this.best = undefined;
    for (let first = 0, cells = width; first < columns.length; first += listColumns, list++) {
      const [count, last] = [shortlists.count(list), Math.min(columns.length, first + listColumns)];
      let entry = shortlists.firstEntry(list);
      const end = entry + (CUT_HEADER + width) * count;
      for (let k = first; k < last; cells += width * binning.binCounts[columns[k++]]) {
        const column = columns[k];
        const bins = binning.binCounts[column];
        for (; entry < end && doubles[entry] === k - first; entry += CUT_HEADER + width) this.tryListed(column, entry);
        if (binning.categorical[column]) {
          if (bins <= rules.maxUnordered) this.trySubsets(column, cells, bins);
          else this.tryInOrder(column, cells, bins);
        } else if (count < 0) this.tryCuts(column, cells, bins);
        else if (entry === end && last === columns.length && !this.hasCategories) break;
      }
    }
    return this.best;
  }

  private tryListed(column: number, entry: number): void {
    const { doubles } = this.shortlists;
    for (let lane = 0; lane < this.width; lane++) this.left[lane] = doubles[entry + CUT_HEADER + lane];
    const gain = this.gain();
    if (gain > this.gainToBeat) this.keep(column, doubles[entry + 1], gain);
  }

  private tryCuts(column: number, cells: number, bins: number): void {
    this.left.fill(0);
    for (let bin = 0; bin < bins - 1; bin++) {
      const cell = cells + bin * this.width;
      if (this.criterion.count(this.histogram, cell) === 0) continue;
      this.moveLeft(cell);
      const gain = this.gain();
      if (gain > this.gainToBeat) this.keep(column, bin, gain);
    }
  }

  /** The last category always goes right, since swapping the sides gives the same split. */
  private trySubsets(column: number, cells: number, bins: number): void {
    const categories = Array.from({ length: bins }, (_, category) => category);
    for (let subset = 1; subset < 2 ** (bins - 1); subset++) {
      const chosen = categories.filter((category) => (subset >> category) & 1);
      this.left.fill(0);
      for (const category of chosen) this.moveLeft(cells + category * this.width);
      const gain = this.gain();
      if (gain > this.gainToBeat) this.keep(column, chosen, gain);
    }
  }

  /** Categories that the node lacks come last, and so go right. */
  private tryInOrder(column: number, cells: number, bins: number): void {
    const { criterion, histogram, width } = this;
    const ranks = new Array<number>(bins);
    const order: number[] = [];
    for (let category = 0; category < bins; category++) {
      if (criterion.weight(histogram, cells + category * width) <= this.noWeight) continue;
      ranks[category] = criterion.rank(histogram, cells + category * width);
      order.push(category);
    }
    const slack = this.rules.exact ? 0 : TIE;
    order.sort((a, b) => (Math.abs(ranks[a] - ranks[b]) <= slack * Math.abs(ranks[a]) ? 0 : ranks[a] - ranks[b]));
    this.left.fill(0);
    for (let last = 0; last < order.length - 1; last++) {
      this.moveLeft(cells + order[last] * width);
      const gain = this.gain();
      if (gain > this.gainToBeat) this.keep(column, order.slice(0, last + 1), gain);
    }
  }

  private moveLeft(cell: number): void {
    for (let lane = 0; lane < this.width; lane++) this.left[lane] += this.histogram[cell + lane];
  }

  /** Returns the gain of the split whose left child is `left`, or 0 if it violates a constraint. */
  private gain(): number {
    const { criterion, rules, left, right, histogram } = this;
    for (let lane = 0; lane < this.width; lane++) right[lane] = histogram[lane] - left[lane];
    if (Math.min(criterion.count(left, 0), criterion.count(right, 0)) < rules.minInstancesPerNode) return 0;
    const leftWeight = criterion.weight(left, 0);
    const rightWeight = criterion.weight(right, 0);
    const lighter = Math.min(leftWeight, rightWeight);
    if (lighter < rules.minWeightPerNode || lighter <= this.noWeight) return 0;
    const gain = criterion.gain(this.impurity, left, leftWeight, right, rightWeight);
    return gain < rules.minInfoGain ? 0 : gain;
  }

  private keep(column: number, goesLeft: Split["goesLeft"], gain: number): void {
    const { best } = this;
    const left = this.copyClean(this.left, best?.left ?? new Float64Array(this.width));
    const right = this.copyClean(this.right, best?.right ?? new Float64Array(this.width));
    this.best = { column, goesLeft, gain, left, right };
    this.setGainToBeat(gain);
  }

  private setGainToBeat(gain: number): void {
    const floor = this.criterion.layout.classes > 0 ? ROUNDING : 0;
    this.gainToBeat = this.rules.exact ? gain : gain * (1 + TIE) + floor;
  }

  /** Copies a cell, and zeroes the rounding residue that subtraction leaves for absent classes. */
  private copyClean(cell: Float64Array, copy: Float64Array): Float64Array {
    for (let lane = 0; lane < cell.length; lane++) copy[lane] = cell[lane];
    for (let k = 0; k < this.criterion.layout.classes; k++) if (copy[k] <= this.noWeight) copy[k] = 0;
    return copy;
  }
}
