/**
 * Grows a forest whose binned rows fit in every worker, in two rounds. The first gathers the rows. In the second, each
 * task grows its share of the trees from all of them.
 */
import type { Lifetime } from "../../../columns/memory/lifetime.js";
import { streamKey } from "../../../math/random.js";
import type { Bagging } from "../../../math/trees/binned-batch.js";
import type { Aggregation, Step } from "../../../plan/aggregation.js";
import type { Tree } from "../tree.js";
import { type GatheredRows, gatherRows, type JoinedRows, joinRows } from "./gathered-rows.js";
import type { Grower } from "./grower.js";
import { finalize } from "./partial-tree.js";
import type { TrainingSet } from "./tree-metadata.js";

/** The settings of a forest. A decision tree is a forest of one tree, grown from all rows. */
export interface ForestPlan extends Omit<Bagging, "key"> {
  readonly trees: number;
  readonly prune: boolean;
}

interface State {
  /** Empty in the first round. */
  readonly pieces: readonly GatheredRows[];
  /** For each tree, the position of the row whose task grows it. They are spread evenly over the rows. */
  readonly owners: Float64Array;
}

interface Sums {
  readonly pieces: GatheredRows[];
  readonly grown: { readonly id: number; readonly tree: Tree }[];
}

/** Builds the aggregation. */
export function shareTrees(
  inputs: TrainingSet["inputs"],
  grower: Grower,
  plan: ForestPlan,
): Aggregation<TrainingSet["inputs"], State, Sums, readonly Tree[]> {
  const weighted = grower.nodeRules.criterion.layout.countLane >= 0;
  // The rows are joined in the arena once for each task, which its partial identifies.
  const joinedRows = new WeakMap<Sums, JoinedRows>();
  const rowsFor = (sums: Sums, pieces: State["pieces"], lifetime: Lifetime | undefined): JoinedRows => {
    const join = (): JoinedRows => joinRows(pieces, grower.nodeRules);
    const rows = joinedRows.get(sums) ?? lifetime?.run(join) ?? join();
    joinedRows.set(sums, rows);
    return rows;
  };
  return {
    name: "grow",
    inputs,
    cache: true,
    begin: () => ({ pieces: [], owners: new Float64Array(0) }),
    zero: () => ({ pieces: [], grown: [] }),
    add({ pieces, owners }, sums, [{ packed }, labels, weights, positions], { lifetime }) {
      if (pieces.length === 0) {
        const values = {
          targets: labels.values,
          positions: positions.values,
          ...(weighted && { weights: weights.values }),
        };
        sums.pieces.push(grower.withBatch(packed, weights.values, undefined, (batch) => gatherRows(batch, values)));
        return sums;
      }
      for (const id of ownedTrees(owners, positions.values)) {
        sums.grown.push({ id, tree: growTree(grower, plan, id, rowsFor(sums, pieces, lifetime)) });
      }
      return sums;
    },
    merge: (left, right) => ({ pieces: left.pieces.concat(right.pieces), grown: left.grown.concat(right.grown) }),
    step(state, { pieces, grown }): Step<State, readonly Tree[]> {
      if (state.pieces.length === 0) return { next: { pieces, owners: chooseOwners(pieces, plan.trees) } };
      const byId = new Map(grown.map(({ id, tree }) => [id, tree]));
      // If the rows have changed since the first round, some tree may have had no owner.
      const lone = (id: number): Tree => growTree(grower, plan, id, joinRows(state.pieces, grower.nodeRules));
      return { done: Array.from({ length: plan.trees }, (_, id) => byId.get(id) ?? lone(id)) };
    },
  };
}

function chooseOwners(pieces: readonly GatheredRows[], trees: number): Float64Array {
  const positions = pieces.map((piece) => piece.positions as Float64Array);
  const rows = positions.reduce((total, { length }) => total + length, 0);
  const owners = new Float64Array(trees);
  for (let id = 0, piece = 0, first = 0; id < trees; id++) {
    const row = Math.floor(((id + 0.5) * rows) / trees);
    while (row >= first + positions[piece].length) first += positions[piece++].length;
    owners[id] = positions[piece][row - first];
  }
  return owners;
}

function ownedTrees(owners: Float64Array, positions: Float64Array): number[] {
  let [lowest, highest] = [positions[0], positions[0]];
  for (let row = 1; row < positions.length; row++) {
    lowest = Math.min(lowest, positions[row]);
    highest = Math.max(highest, positions[row]);
  }
  return [...owners.keys()].filter(
    (id) => owners[id] >= lowest && owners[id] <= highest && positions.includes(owners[id]),
  );
}

function growTree(grower: Grower, plan: ForestPlan, id: number, rows: JoinedRows): Tree {
  const { binning, criterion, rules } = grower.nodeRules;
  return grower.withRows(rows, (subtrees) => {
    let grown = subtrees.growTree(id, { ...plan, key: streamKey(rules.seed, id) });
    // A tree that sampled no rows would predict 0, so it starts again from all rows.
    if (criterion.weight(grown.tree.cells, 0) === 0) grown = subtrees.growTree(id, { rate: 1, replace: false, key: 0 });
    return finalize(grown.tree, binning, criterion, { prune: plan.prune, squares: grown.squares });
  });
}
