/**
 * Boosting on rows that stay in their partitions. A tree takes at most one round per level. The round for its root also
 * closes the previous tree: it computes the loss so far and the sums of squares in that tree's leaves. One last round
 * closes the last tree.
 */

import { addInto } from "../../../math/linalg/arrays.js";
import { sizeOf } from "../../../math/trees/shapes.js";
import type { Aggregation, Step } from "../../../plan/aggregation.js";
import { type Grower, isAhead, type Level, type LevelSums, mergeSums, noSums } from "../growth/grower.js";
import { newPartialTree, type PartialTree } from "../growth/partial-tree.js";
import { type Boosted, type BoostingInputs, type Ensemble, NOT_BOOSTED, weightOf } from "./ensemble.js";
import { extended, type History, lengthOf, noHistory, treeAt } from "./history.js";
import { Booster, type Progress } from "./progress.js";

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

/** Builds the aggregation. */
export function boostByLevels(ensemble: Ensemble, grower: Grower): Aggregation<BoostingInputs, State, Sums, Boosted> {
  const { criterion, rules } = grower.nodeRules;
  const { lossType, maxIter, stepSize, subsamplingRate } = ensemble.params;
  const weighted = criterion.layout.countLane >= 0;
  const booster = new Booster(lossType, subsamplingRate, rules.seed);

  function nextTree(history: History, found: Boosted, toClose?: PartialTree): State {
    const growing = lengthOf(history) < maxIter ? [newPartialTree(lengthOf(history), true)] : [];
    return { history, level: grower.plan(growing), closing: true, reducer: { found, growing, toClose } };
  }

  return {
    name: "boost",
    inputs: ensemble.inputs,
    cache: true,
    begin: () => nextTree(noHistory(), NOT_BOOSTED),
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
      const closed = reducer.toClose && { tree: reducer.toClose, squares: sums.squares };
      const found = closing ? ensemble.extend(reducer.found, closed, sums.losses) : reducer.found;
      if (ensemble.hasStalled(found)) return { done: reducer.found };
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
