/** The boosting state of one batch. It follows from the finished trees alone, so it can always be rebuilt. */
import { doublesToFill, intsToFill, newDoubles } from "../../../columns/memory/allocation.js";
import { streamKey } from "../../../math/random.js";
import type { BinnedBatch } from "../../../math/trees/binned-batch.js";
import { type Loss, measureLoss, setFirstTargets } from "../../../math/trees/losses.js";
import type { Placement } from "../../../math/trees/shapes.js";
import { type History, treeAt } from "./history.js";

/** A batch to boost on. */
export interface Rows {
  readonly batch: BinnedBatch;
  readonly labels: Float64Array;
  /** Undefined if every weight is 1. */
  readonly weights: Float64Array | undefined;
  readonly positions: Float64Array;
  /** 1 for the validation rows. */
  readonly heldOut: Float64Array | undefined;
}

/** The state of a batch while one tree grows. */
export interface Progress {
  /** The index of the growing tree. */
  readonly tree: number;
  /** The sum of the trees before it. */
  readonly margins: Float64Array;
  /** The targets that the tree is fitted to. */
  readonly targets: Float64Array;
  readonly placement: Placement;
  /** The array that the rows of every tree's placement are a part of. */
  readonly space: Int32Array;
  /** At `margins`: the weighted sums of the training and the validation losses, and the validation rows' weight. */
  readonly losses: Float64Array;
}

/** Advances the state of batches from one tree to the next. */
export class Booster {
  constructor(
    private readonly loss: Loss,
    private readonly rate: number,
    private readonly seed: number | bigint,
  ) {}

  /**
   * Returns the state of the batch while `tree` grows. It reuses and overwrites `known`, unless that is for a later
   * tree.
   */
  reach(tree: number, history: History, rows: Rows, known: Progress | undefined): Progress {
    if (known?.tree === tree) return known;
    const { batch, labels } = rows;
    const from = known && known.tree < tree ? known : undefined;
    const margins = from?.margins ?? newDoubles(labels.length);
    const space = from?.space ?? intsToFill(labels.length);
    for (let earlier = from?.tree ?? 0; earlier < tree; earlier++) {
      const finished = treeAt(history, earlier);
      const placement = earlier === from?.tree && !from.placement.counts ? from.placement : batch.place(null, space);
      batch.descend(placement, finished);
      batch.addSteps(placement, finished.steps, margins);
    }
    const targets = from?.targets ?? doublesToFill(labels.length);
    const arrays = { ...rows, margins, targets };
    const losses = measureLoss(this.loss, arrays);
    if (tree === 0) setFirstTargets(this.loss, arrays);
    const placement = batch.place(this.counts(tree, rows, from?.placement.counts), space);
    return { tree, margins, targets, losses, placement, space };
  }

  private counts(tree: number, { batch, positions, heldOut }: Rows, space?: Uint8Array | null): Uint8Array | null {
    const drawn = batch.draw({ rate: this.rate, replace: false, key: streamKey(this.seed, tree) }, positions, space);
    if (!heldOut) return drawn;
    const counts = drawn ?? new Uint8Array(positions.length).fill(1);
    for (let row = 0; row < counts.length; row++) counts[row] *= 1 - heldOut[row];
    return counts;
  }
}
