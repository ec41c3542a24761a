/** Grows independent trees together, at least one level per round. */
import { addInto } from "../../../math/linalg/arrays.js";
import { streamKey } from "../../../math/random.js";
import type { BinnedBatch } from "../../../math/trees/binned-batch.js";
import { type Placement, sizeOf } from "../../../math/trees/shapes.js";
import { type FitContext, onePass, type Step } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Tree } from "../tree.js";
import { compactSums, type Grower, isAhead, mergeSums, noSums } from "./grower.js";
import { finalize, newPartialTree, type PartialTree } from "./partial-tree.js";
import { type ForestPlan, shareTrees } from "./shared-trees.js";
import type { TrainingSet } from "./tree-metadata.js";

/** Classification trees are finished once grown. Regression trees remain partial until their variances are known. */
type Grown = { readonly trees?: readonly Tree[]; readonly partialTrees?: readonly PartialTree[] };

/** Returns the trees, or undefined until they are grown. */
export function growForest(
  frame: Frame,
  context: FitContext,
  { inputs }: TrainingSet,
  grower: Grower,
  plan: ForestPlan,
): readonly Tree[] | undefined {
  const { binning, criterion, rules } = grower.nodeRules;
  if (grower.costs.sharesTrees) return context.aggregate(frame, shareTrees(inputs, grower, plan));
  const weighted = criterion.layout.countLane >= 0;
  const draw = (
    batch: BinnedBatch,
    { id, bagged }: Pick<PartialTree, "id" | "bagged">,
    positions: Float64Array,
  ): Placement => batch.place(bagged ? batch.draw({ ...plan, key: streamKey(rules.seed, id) }, positions) : null);
  const buildState = (partialTrees: readonly PartialTree[]) => ({
    level: grower.plan(partialTrees),
    reducer: partialTrees,
  });

  const grown = context.aggregate(frame, {
    name: "grow",
    inputs,
    cache: true,
    begin: () => buildState(Array.from({ length: plan.trees }, (_, id) => newPartialTree(id, true))),
    zero: noSums,
    add: ({ level }, sums, [{ packed }, labels, weights, positions], memo) =>
      grower.withBatch(packed, weights.values, memo.lifetime, (batch) => {
        const earlier = memo.value as Map<number, Placement> | undefined;
        const placements = level.trees.map((tree) => {
          const placement = tree.bagged ? earlier?.get(tree.id) : undefined;
          return placement && !isAhead(placement, tree) ? placement : draw(batch, tree, positions.values);
        });
        const kept = new Map<number, Placement>();
        for (const [index, { id, bagged }] of level.trees.entries()) if (bagged) kept.set(id, placements[index]);
        memo.value = kept;
        grower.fill(
          level,
          sums,
          batch,
          { targets: labels.values, weights: weighted ? weights.values : undefined },
          placements,
        );
        return sums;
      }),
    compact: compactSums,
    merge: mergeSums,
    step({ level, reducer }, sums): Step<ReturnType<typeof buildState>, Grown> {
      // A tree that sampled no rows would predict 0, so it starts again from all rows.
      const partialTrees = grower
        .grow(reducer, level, sums)
        .map((partialTree) =>
          criterion.weight(partialTree.cells, 0) === 0 ? newPartialTree(partialTree.id, false) : partialTree,
        );
      if (partialTrees.some(({ openNodes }) => openNodes.length > 0)) return { next: buildState(partialTrees) };
      if (criterion.layout.classes === 0) return { done: { partialTrees } };
      return { done: { trees: partialTrees.map((partialTree) => finalize(partialTree, binning, criterion, plan)) } };
    },
  });
  if (!grown?.partialTrees) return grown?.trees;

  // Splits of a regression are found without sums of squares, but the model reports each node's variance.
  const { partialTrees } = grown;
  return context.aggregate(
    frame,
    onePass({
      name: "squares",
      inputs,
      cache: true,
      zero: () => partialTrees.map(({ routes }) => new Float64Array(sizeOf(routes))),
      add: (squares, [{ packed }, labels, weights, positions]) =>
        grower.withBatch(packed, weights.values, undefined, (batch) => {
          for (const partialTree of partialTrees) {
            const placement = draw(batch, partialTree, positions.values);
            batch.descend(placement, partialTree.routes);
            batch.addSquares(placement, labels.values, squares[partialTree.id]);
          }
          return squares;
        }),
      merge: (left, right) => left.map((squares, id) => addInto(squares, right[id])),
      finish: (squares) =>
        partialTrees.map((partialTree) =>
          finalize(partialTree, binning, criterion, { ...plan, squares: squares[partialTree.id] }),
        ),
    }),
  );
}
