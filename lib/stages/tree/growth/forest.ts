/** Growing trees that do not depend on each other: all of them together, a level a round. */
import { addInto } from "../../../math/linalg/arrays.js";
import { streamKey } from "../../../math/random.js";
import type { Bagging, BinnedBatch } from "../../../math/trees/binned-batch.js";
import { type Placement, sizeOf } from "../../../math/trees/shapes.js";
import { type FitContext, onePass, type Step } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Tree } from "../tree.js";
import { type Grower, isAhead } from "./grower.js";
import { finalize, newPartialTree, type PartialTree } from "./partial-tree.js";
import type { TrainingSet } from "./tree-metadata.js";

/** What kind of forest to grow. A decision tree is a forest of one, from all rows. */
export interface ForestPlan extends Omit<Bagging, "key"> {
  readonly trees: number;
  readonly prune: boolean;
}

/** Classifiers are finished once grown. */
type Grown = { readonly trees?: readonly Tree[]; readonly saplings?: readonly PartialTree[] };

/** The trees, or undefined until they are grown. */
export function growForest(
  frame: Frame,
  context: FitContext,
  { inputs }: TrainingSet,
  grower: Grower,
  plan: ForestPlan,
): readonly Tree[] | undefined {
  const { binning, criterion } = grower;
  const draw = (
    batch: BinnedBatch,
    { id, bagged }: Pick<PartialTree, "id" | "bagged">,
    positions: Float64Array,
  ): Placement =>
    batch.place(bagged ? batch.draw({ ...plan, key: streamKey(grower.rules.seed, id) }, positions) : null);
  const stateOf = (saplings: readonly PartialTree[]) => ({ level: grower.plan(saplings), reducer: saplings });

  const grown = context.aggregate(frame, {
    name: "grow",
    inputs,
    cache: true,
    begin: () => stateOf(Array.from({ length: plan.trees }, (_, id) => newPartialTree(id, true))),
    zero: ({ level }) => grower.zero(level),
    add({ level }, histograms, [{ packed }, labels, weights, positions], memo) {
      const batch = grower.load(packed, weights.values);
      const earlier = memo.value as Map<number, Placement> | undefined;
      const placements = level.trees.map((tree) => {
        const placement = tree.bagged ? earlier?.get(tree.id) : undefined;
        return placement && !isAhead(placement, tree) ? placement : draw(batch, tree, positions.values);
      });
      memo.value = new Map(level.trees.flatMap(({ id, bagged }, index) => (bagged ? [[id, placements[index]]] : [])));
      grower.fill(level, histograms, batch, labels.values, placements);
      return histograms;
    },
    merge: (left, right) => addInto(left, right),
    step({ level, reducer }, histograms): Step<ReturnType<typeof stateOf>, Grown> {
      // A tree that drew no row would predict 0. It starts again, from all rows.
      const saplings = grower
        .grow(reducer, level, histograms)
        .map((sapling) => (criterion.weight(sapling.cells, 0) === 0 ? newPartialTree(sapling.id, false) : sapling));
      if (saplings.some(({ buds }) => buds.length > 0)) return { next: stateOf(saplings) };
      if (criterion.layout.classes === 0) return { done: { saplings } };
      return { done: { trees: saplings.map((sapling) => finalize(sapling, binning, criterion, plan)) } };
    },
  });
  if (!grown?.saplings) return grown?.trees;

  // Splits of a regression are found without sums of squares, but the model reports each node's variance.
  const { saplings } = grown;
  return context.aggregate(
    frame,
    onePass({
      name: "squares",
      inputs,
      cache: true,
      zero: () => saplings.map(({ routes }) => new Float64Array(sizeOf(routes))),
      add(squares, [{ packed }, labels, weights, positions]) {
        const batch = grower.load(packed, weights.values);
        for (const sapling of saplings) {
          const placement = draw(batch, sapling, positions.values);
          batch.descend(placement, sapling.routes);
          batch.addSquares(placement, labels.values, squares[sapling.id]);
        }
        return squares;
      },
      merge: (left, right) => left.map((squares, id) => addInto(squares, right[id])),
      finish: (squares) =>
        saplings.map((sapling) => finalize(sapling, binning, criterion, { ...plan, squares: squares[sapling.id] })),
    }),
  );
}
