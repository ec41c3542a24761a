/**
 * Boosting as one aggregation. A tree takes at most one round per level. The round for its root also closes the previous tree:
 * it computes the loss so far and the sums of squares in that tree's leaves. One last round closes the last tree.
 */

import type { NumberColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { addInto, sum } from "../../../math/linalg/arrays.js";
import { sizeOf } from "../../../math/trees/shapes.js";
import type { Aggregation, Step } from "../../../plan/aggregation.js";
import type { Ref } from "../../../plan/graph.js";
import { type Grower, isAhead, type Level, type LevelSums, mergeSums, noSums } from "../growth/grower.js";
import { finalize, newPartialTree, type PartialTree } from "../growth/partial-tree.js";
import type { TrainingSet } from "../growth/tree-metadata.js";
import type { Tree } from "../tree.js";
import { extended, type History, lengthOf, noHistory, treeAt } from "./history.js";
import { LOSSES } from "./losses.js";
import { Booster, type Progress } from "./progress.js";

/** The params that control boosting. */
export interface BoostingParams {
  readonly lossType: keyof typeof LOSSES;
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

interface State {
  readonly history: History;
  readonly level: Level;
  /** Whether this round closes the last tree of `history`. */
  readonly closing: boolean;
  /** `growing` has one tree, or in the last round none. */
  readonly reducer: {
    readonly found: Boosted;
    readonly growing: readonly PartialTree[];
    readonly toClose?: PartialTree;
  };
}

interface Sums {
  readonly level: LevelSums;
  readonly squares: Float64Array;
  /** The training loss, the validation loss and the validation rows' weight. */
  readonly losses: Float64Array;
}

type Inputs = readonly [...TrainingSet["inputs"], ...Ref<NumberColumn>[]];

/**
 * Returns the weight of a tree's predictions. The first tree is fitted to the labels themselves, so its weight is 1.
 */
export function weightOf(tree: number, stepSize: number): number {
  return tree === 0 ? 1 : stepSize;
}

/** Builds the aggregation that boosts on a training set. Rows where `heldOut` is true are used only for validation. */
export function boosting(
  training: TrainingSet,
  heldOut: Ref<NumberColumn> | undefined,
  grower: Grower,
  params: BoostingParams,
): Aggregation<Inputs, State, Sums, Boosted> {
  const { binning, criterion, rules } = grower.nodeRules;
  const { lossType, maxIter, stepSize, subsamplingRate, validationTol } = params;
  const weighted = criterion.layout.countLane >= 0;
  const booster = new Booster(LOSSES[lossType], subsamplingRate, rules.seed);

  function nextTree(history: History, found: Boosted, toClose?: PartialTree): State {
    const growing = lengthOf(history) < maxIter ? [newPartialTree(lengthOf(history), true)] : [];
    return { history, level: grower.plan(growing), closing: true, reducer: { found, growing, toClose } };
  }

  function closed({ found, toClose }: State["reducer"], { squares, losses }: Sums): Boosted {
    const [trainingLoss, validationLoss, validationWeight] = losses;
    if (!Number.isFinite(trainingLoss + sum(squares))) {
      throw new PipefitError("the loss has overflowed. Lower stepSize, or rescale the weights.");
    }
    if (heldOut && validationWeight === 0) {
      throw new PipefitError(
        "no row with a positive weight is marked for validation. Mark some, or unset validationIndicatorCol.",
      );
    }
    return {
      trees: toClose ? [...found.trees, finalize(toClose, binning, criterion, { prune: true, squares })] : [],
      trainingLosses: [...found.trainingLosses, trainingLoss / training.weight],
      validationLosses: heldOut ? [...found.validationLosses, validationLoss / validationWeight] : [],
    };
  }

  /** Whether the last tree, unless it is the first, improved the validation loss by less than the tolerance. */
  function stalled({ validationLosses }: Boosted): boolean {
    const [before, now] = validationLosses.slice(-2);
    return validationLosses.length > 2 && before - now < validationTol * Math.max(now, 0.01);
  }

  return {
    name: "boost",
    inputs: heldOut ? [...training.inputs, heldOut] : training.inputs,
    cache: true,
    begin: () => nextTree(noHistory(), { trees: [], trainingLosses: [], validationLosses: [] }),
    zero({ history, closing }) {
      const leaves = closing && lengthOf(history) > 0 ? sizeOf(treeAt(history, lengthOf(history) - 1)) : 0;
      return { level: noSums(), squares: new Float64Array(leaves), losses: new Float64Array(3) };
    },
    add: ({ history, level, closing }, sums, [{ packed }, labels, weights, positions, marks], memo) =>
      grower.withBatch(packed, weights.values, memo.lifetime, (batch) => {
        const rows = {
          batch,
          labels: labels.values,
          weights: weighted ? weights.values : undefined,
          positions: positions.values,
          heldOut: marks?.values,
        };
        const tree = lengthOf(history);
        let progress = memo.value as Progress | undefined;
        if (progress?.tree === tree && level.trees.some((growingTree) => isAhead(progress?.placement, growingTree)))
          progress = undefined;
        if (closing && tree > 0) {
          progress = booster.reach(tree - 1, history, rows, progress);
          batch.descend(progress.placement, treeAt(history, tree - 1));
          batch.addSquares(progress.placement, progress.targets, sums.squares);
        }
        memo.value = progress = booster.reach(tree, history, rows, progress);
        if (closing) addInto(sums.losses, progress.losses);
        grower.fill(level, sums.level, batch, { ...rows, targets: progress.targets }, [progress.placement]);
        return sums;
      }),
    merge: (left, right) => ({
      level: mergeSums(left.level, right.level),
      squares: addInto(left.squares, right.squares),
      losses: addInto(left.losses, right.losses),
    }),
    step({ history, level, closing, reducer }, sums): Step<State, Boosted> {
      const found = closing ? closed(reducer, sums) : reducer.found;
      if (stalled(found)) return { done: reducer.found };
      if (reducer.growing.length === 0) return { done: found };
      const objective = found.trainingLosses.at(-1);
      const growing = grower.grow(reducer.growing, level, sums.level);
      const [partialTree] = growing;
      if (partialTree.openNodes.length > 0) {
        return {
          next: { history, level: grower.plan(growing), closing: false, reducer: { found, growing } },
          objective,
        };
      }
      const weight = weightOf(partialTree.id, stepSize);
      const steps = partialTree.gains.map(
        (_, node) => weight * criterion.prediction(partialTree.cells, node * criterion.layout.width),
      );
      return { next: nextTree(extended(history, partialTree.routes, steps), found, partialTree), objective };
    },
  };
}
