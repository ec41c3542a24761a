/** The trees that boosting has finished and their losses, however they were grown. */
import type { NumberColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { sum } from "../../../math/linalg/arrays.js";
import type { Loss } from "../../../math/trees/losses.js";
import type { Ref } from "../../../plan/graph.js";
import type { NodeRules } from "../growth/node-rules.js";
import { finalize } from "../growth/partial-tree.js";
import type { GrownTree } from "../growth/subtrees.js";
import type { TrainingSet } from "../growth/tree-metadata.js";
import type { Tree } from "../tree.js";

/** The params that control boosting. */
export interface BoostingParams {
  readonly lossType: Loss;
  readonly maxIter: number;
  readonly stepSize: number;
  readonly subsamplingRate: number;
  readonly validationTol: number;
}

/** The result of boosting so far. The losses are means, before the first tree and then after each tree. */
export interface Boosted {
  readonly trees: readonly Tree[];
  readonly trainingLosses: readonly number[];
  readonly validationLosses: readonly number[];
}

/** The result before anything is known. */
export const NOT_BOOSTED: Boosted = { trees: [], trainingLosses: [], validationLosses: [] };

/** The inputs of the training set, and then the marks of the validation rows, if there are any. */
export type BoostingInputs = readonly [...TrainingSet["inputs"], ...Ref<NumberColumn>[]];

/**
 * Returns the weight of a tree's predictions. The first tree is fitted to the labels themselves, so its weight is 1.
 */
export function weightOf(tree: number, stepSize: number): number {
  return tree === 0 ? 1 : stepSize;
}

/** Records trees and losses. Rows where `heldOut` is true are used only for validation. */
export class Ensemble {
  readonly inputs: BoostingInputs;

  constructor(
    private readonly training: TrainingSet,
    private readonly heldOut: Ref<NumberColumn> | undefined,
    private readonly nodeRules: NodeRules,
    readonly params: BoostingParams,
  ) {
    this.inputs = heldOut ? [...training.inputs, heldOut] : training.inputs;
  }

  /** Adds a tree, unless this is the start, and the `losses` after it, which are as `measureLoss` returns them. */
  extend(found: Boosted, grown: GrownTree | undefined, losses: ArrayLike<number>): Boosted {
    const { binning, criterion } = this.nodeRules;
    const [trainingLoss, validationLoss, validationWeight] = Array.from(losses);
    if (!Number.isFinite(trainingLoss + sum(grown?.squares ?? []))) {
      throw new PipefitError("the loss has overflowed. Lower stepSize, or rescale the weights.");
    }
    if (this.heldOut && validationWeight === 0) {
      throw new PipefitError(
        "no row with a positive weight is marked for validation. Mark some, or unset validationIndicatorCol.",
      );
    }
    const tree = grown && finalize(grown.tree, binning, criterion, { prune: true, squares: grown.squares });
    return {
      trees: tree ? [...found.trees, tree] : [],
      trainingLosses: [...found.trainingLosses, trainingLoss / this.training.weight],
      validationLosses: this.heldOut ? [...found.validationLosses, validationLoss / validationWeight] : [],
    };
  }

  /** Whether the last tree, unless it is the first, improved the validation loss by less than the tolerance. */
  hasStalled({ validationLosses }: Boosted): boolean {
    const [before, now] = validationLosses.slice(-2);
    return validationLosses.length > 2 && before - now < this.params.validationTol * Math.max(now, 0.01);
  }
}
