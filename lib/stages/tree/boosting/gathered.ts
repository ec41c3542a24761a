/**
 * Boosting on rows that fit in one process. A round gathers them, and its step grows many trees on the reducer's threads.
 * Rounds remain so that a long fit has checkpoints, shows its progress and can be stopped.
 */
import { doublesToFill, newDoubles } from "../../../columns/memory/allocation.js";
import { Lifetime } from "../../../columns/memory/lifetime.js";
import { streamKey } from "../../../math/random.js";
import { setFirstTargets } from "../../../math/trees/losses.js";
import type { Aggregation, Step } from "../../../plan/aggregation.js";
import { type GatheredRows, gatherRows, type JoinedRows, joinRows } from "../growth/gathered-rows.js";
import type { Grower } from "../growth/grower.js";
import { type Boosted, type BoostingInputs, type Ensemble, NOT_BOOSTED, weightOf } from "./ensemble.js";

interface State {
  readonly reducer: {
    readonly found: Boosted;
    /** The sum of the trees that were found, for each row. */
    readonly margins: Float64Array;
  };
}

/** Builds the aggregation. */
export function boostGathered(
  ensemble: Ensemble,
  grower: Grower,
): Aggregation<BoostingInputs, State, GatheredRows[], Boosted> {
  const weighted = grower.nodeRules.criterion.layout.countLane >= 0;
  return {
    name: "boost",
    inputs: ensemble.inputs,
    cache: true,
    begin: () => ({ reducer: { found: NOT_BOOSTED, margins: new Float64Array(0) } }),
    zero: () => [],
    add(_state, pieces, [{ packed }, labels, weights, positions, marks]) {
      const values = {
        targets: labels.values,
        weights: weighted ? weights.values : undefined,
        positions: ensemble.params.subsamplingRate < 1 ? positions.values : undefined,
        heldOut: marks?.values,
      };
      pieces.push(grower.withBatch(packed, weights.values, undefined, (batch) => gatherRows(batch, values)));
      return pieces;
    },
    merge: (left, right) => left.concat(right),
    step: (state, pieces) =>
      Lifetime.during(() => growTrees(ensemble, grower, joinRows(pieces, grower.nodeRules), state)),
  };
}

function growTrees(ensemble: Ensemble, grower: Grower, joined: JoinedRows, { reducer }: State): Step<State, Boosted> {
  const { lossType, maxIter, stepSize, subsamplingRate } = ensemble.params;
  const { targets: labels, weights, heldOut } = joined;
  const [margins, targets] = [newDoubles(labels.length), doublesToFill(labels.length)];
  const arrays = { margins, labels, weights, heldOut, targets };
  // If the rows have changed since the last round, their margins are unknown. All trees are then grown again, at once.
  const hasChanged = reducer.found.trees.length > 0 && reducer.margins.length !== labels.length;
  if (!hasChanged) margins.set(reducer.margins);
  let found = hasChanged ? NOT_BOOSTED : reducer.found;
  const end = hasChanged ? maxIter : Math.min(maxIter, found.trees.length + grower.costs.treesPerRound);

  return grower.withRows({ ...joined, targets, margins }, (subtrees, rows) => {
    const measure = rows.lossMeter(lossType, arrays);
    const losses = measure();
    if (found.trees.length === 0) {
      found = ensemble.extend(found, undefined, losses);
      setFirstTargets(lossType, arrays);
    }
    for (let tree = found.trees.length; tree < end; tree++) {
      const bagging = { rate: subsamplingRate, replace: false, key: streamKey(grower.nodeRules.rules.seed, tree) };
      const next = ensemble.extend(found, subtrees.growTree(tree, bagging, weightOf(tree, stepSize)), measure());
      if (ensemble.hasStalled(next)) return { done: found };
      found = next;
    }
    if (end === maxIter) return { done: found };
    return { next: { reducer: { found, margins: margins.slice() } }, objective: found.trainingLosses.at(-1) };
  });
}
