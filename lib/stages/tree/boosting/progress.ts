/** How far boosting has got with one batch. It follows from the finished trees alone, so it can always be rebuilt. */
import type { BinnedRows } from "../../../math/histogram.js";
import { streamKey } from "../../../math/random.js";
import type { Binning } from "../growth/binning.js";
import { addSquares, descend, drawCounts, type Placement, placeAtRoot } from "../growth/placement.js";
import { type History, treeAt } from "./history.js";
import type { Loss } from "./losses.js";

/** A batch to boost on. */
export interface Rows {
  readonly binned: BinnedRows;
  readonly labels: Float64Array;
  readonly weights: Float64Array;
  readonly positions: Float64Array;
  /** 1 for the rows that only validate. */
  readonly heldOut: Float64Array | undefined;
}

/** A batch while one tree grows. */
export interface Progress {
  /** Which tree that is. */
  readonly tree: number;
  /** The sum of the trees before it. */
  readonly margins: Float64Array;
  /** What it is fitted to. */
  readonly targets: Float64Array;
  readonly placement: Placement;
  /** The weighted sums of the losses at `margins`. */
  readonly trainingLoss: number;
  readonly validationLoss: number;
}

/** Takes batches from tree to tree. */
export class Booster {
  constructor(
    private readonly binning: Binning,
    private readonly loss: Loss,
    private readonly rate: number,
    private readonly seed: number | bigint,
  ) {}

  /** The batch as it is while `tree` grows. It uses up `known`, unless that is for a later tree. */
  reach(tree: number, history: History, rows: Rows, known: Progress | undefined): Progress {
    if (known?.tree === tree) return known;
    const from = known && known.tree < tree ? known : undefined;
    const { length } = rows.labels;
    const margins = from?.margins ?? new Float64Array(length);
    for (let earlier = from?.tree ?? 0; earlier < tree; earlier++) {
      const complete = earlier === from?.tree && from.placement.counts === null;
      this.addTree(history, earlier, complete ? from.placement : placeAtRoot(length, null), rows.binned, margins);
    }
    const { labels, weights, heldOut } = rows;
    const slopes = from?.targets ?? new Float64Array(length);
    const lossOver = (part: number): number =>
      this.loss.measure(
        margins,
        labels,
        heldOut ? weights.map((w, row) => (heldOut[row] === part ? w : 0)) : weights,
        slopes,
      );
    const [trainingLoss, validationLoss] = [lossOver(0), heldOut ? lossOver(1) : 0];
    const targets = tree === 0 ? this.loss.firstTargets(labels) : slopes;
    return {
      tree,
      margins,
      targets,
      placement: placeAtRoot(length, this.counts(tree, rows)),
      trainingLoss,
      validationLoss,
    };
  }

  /** Adds, for each leaf of the tree that `progress` is at and that is now finished, the squares of its targets. */
  addSquares({ tree, placement, targets }: Progress, history: History, rows: Rows, squares: Float64Array): void {
    descend(placement, treeAt(history, tree), rows.binned, this.binning);
    addSquares(placement, targets, rows.weights, squares);
  }

  private addTree(
    history: History,
    tree: number,
    placement: Placement,
    binned: BinnedRows,
    margins: Float64Array,
  ): void {
    const routes = treeAt(history, tree);
    descend(placement, routes, binned, this.binning);
    const { rows, groups } = placement;
    for (let group = 0; group < groups.length; group += 3) {
      const step = routes.steps[groups[group]];
      for (let i = groups[group + 1], end = groups[group + 2]; i < end; i++) margins[rows[i]] += step;
    }
  }

  private counts(tree: number, { positions, heldOut }: Rows): Uint8Array | null {
    const drawn = drawCounts({ rate: this.rate, replace: false }, streamKey(this.seed, tree), positions);
    if (!heldOut) return drawn;
    const counts = drawn ?? new Uint8Array(positions.length).fill(1);
    for (let row = 0; row < counts.length; row++) counts[row] *= 1 - heldOut[row];
    return counts;
  }
}
