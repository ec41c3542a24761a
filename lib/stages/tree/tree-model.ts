/** The base classes and output columns that the six tree models share. */

import type { Features } from "../../columns/assembled.js";
import { type DenseColumn, numberColumn } from "../../columns/column.js";
import type { Attribute } from "../../columns/schema.js";
import { javaDouble } from "../../columns/spelling.js";
import { sum } from "../../math/linalg/arrays.js";
import { assemble, nameOf, type StageClass } from "../../pipeline/definition.js";
import type { ParamValues } from "../../pipeline/params/params.js";
import { Model } from "../../pipeline/transformer.js";
import { assembledInput } from "../../plan/assembled.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { addClassification, type probabilisticParams, scoreShape } from "../classification/classifier.js";
import { computeImportances, formatRules, type TreeKind, type TreeSummary } from "./description.js";
import { LeafReader } from "./leaves.js";
import type { treeParams } from "./params.js";
import { depthOf, leafNumbers, type Tree } from "./tree.js";

/** The data of a fitted tree model. A decision tree model has exactly one tree. */
export interface TreeData {
  readonly numFeatures: number;
  /** Set for a model whose leaves hold the weight of each class. */
  readonly numClasses?: number;
  readonly trees: readonly Tree[];
  readonly weights: readonly number[];
}

/** The trees of a model, applied to the features of a frame. */
export interface Applied {
  readonly features: Ref<Features>;
  readonly leaves: LeafReader;
}

/** A model of one or more trees. */
export abstract class TreeModel<P extends typeof treeParams = typeof treeParams> extends Model<
  P,
  TreeData,
  TreeSummary
> {
  /** The size of the feature vectors. */
  get numFeatures(): number {
    return this.data.numFeatures;
  }

  /** The importance of each feature: its fraction of the total gain of all splits. */
  get featureImportances(): number[] {
    const shares = computeImportances(this.data.trees, this.kind);
    return Array.from({ length: this.data.numFeatures }, (_, feature) => shares.get(feature) ?? 0);
  }

  /** A full description of the model's rules, in Spark's format. */
  abstract get toDebugString(): string;

  protected abstract get kind(): TreeKind;

  /** Adds every output but the leaves. */
  protected abstract predict(frame: Frame, applied: Applied): Frame;

  /** Adds the column of leaf indices. */
  protected abstract addLeaves(frame: Frame, name: string, applied: Applied): Frame;

  protected apply(frame: Frame): Frame {
    const { featuresCol, leafCol } = this.params;
    const features = assembledInput(frame, featuresCol, this.numFeatures);
    const applied = { features, leaves: new LeafReader(this.data.trees) };
    const predicted = this.predict(frame, applied);
    return leafCol ? this.addLeaves(predicted, leafCol, applied) : predicted;
  }

  /** The first line of `toDebugString`. */
  protected heading(size: string): string {
    const classes = "numClasses" in this ? `, numClasses=${this.numClasses}` : "";
    return `${nameOf(this.definition)}: uid=${this.uid}, ${size}${classes}, numFeatures=${this.numFeatures}\n`;
  }
}

/** A model of one tree. */
export abstract class SingleTreeModel<P extends typeof treeParams> extends TreeModel<P> {
  /** The depth of the tree. A single leaf has depth 0. */
  get depth(): number {
    return depthOf(this.data.trees[0]);
  }

  /** The number of nodes, including leaves. */
  get numNodes(): number {
    return this.data.trees[0].features.length;
  }

  get toDebugString(): string {
    return this.heading(`depth=${this.depth}, numNodes=${this.numNodes}`) + formatRules(this.data.trees[0], 2);
  }

  protected addLeaves(frame: Frame, name: string, { features, leaves }: Applied): Frame {
    const read = leaves.listing(leafNumbers);
    const shape = { type: "double", attribute: leafAttribute(this.data.trees[0]) } as const;
    return frame.add(name, shape, [features], ([x]) => numberColumn(read(x).values));
  }
}

/** A model of several trees, each of which is a `Member` by itself. */
export abstract class EnsembleModel<
  P extends typeof treeParams = typeof treeParams,
  Member extends TreeModel = TreeModel,
> extends TreeModel<P> {
  /** Each tree as a model of its own. */
  get trees(): Member[] {
    const { memberClass, data } = this;
    const set = Object.fromEntries(
      Object.entries(this.params).filter(([name]) => name in memberClass.definition.params),
    );
    return data.trees.map((tree, index) =>
      assemble(memberClass, {
        uid: `${this.uid}_${index}`,
        set,
        defaults: {},
        data: { ...data, trees: [tree], weights: [1] },
      }),
    );
  }

  /** The weight of each tree's prediction. */
  get treeWeights(): readonly number[] {
    return this.data.weights;
  }

  /** The total number of nodes in all trees. */
  get totalNumNodes(): number {
    return sum(this.data.trees.map((tree) => tree.features.length));
  }

  get toDebugString(): string {
    const { trees, weights } = this.data;
    const each = trees.map((tree, k) => `  Tree ${k} (weight ${javaDouble(weights[k])}):\n${formatRules(tree, 4)}`);
    return this.heading(`numTrees=${trees.length}`) + each.join("");
  }

  protected abstract get memberClass(): StageClass<Member>;

  protected addLeaves(frame: Frame, name: string, { features, leaves }: Applied): Frame {
    const read = leaves.listing(leafNumbers);
    const attributes = this.data.trees.map(leafAttribute);
    return frame.add(name, { type: "vector", size: attributes.length, attributes }, [features], ([x]) => read(x));
  }
}

function leafAttribute({ features }: Tree): Attribute {
  return { kind: "nominal", count: (features.length + 1) / 2 };
}

/** Adds a column of numbers, unless it has no name. */
export function addNumbers(
  frame: Frame,
  name: string | undefined,
  features: Ref<Features>,
  compute: (x: Features) => Float64Array,
): Frame {
  return name ? frame.add(name, { type: "double" }, [features], ([x]) => numberColumn(compute(x))) : frame;
}

/** Declares the output columns that have a name. */
export function promiseNamed(frame: Frame, type: "double" | "vector", ...names: (string | undefined)[]): Frame {
  return names.reduce((result, name) => (name ? result.promise(name, { type }) : result), frame);
}

/** Adds a classifier's outputs, where a row's raw scores are the sum of its leaves' `votes` for each class. */
export function addVotes(
  frame: Frame,
  params: ParamValues<typeof probabilisticParams>,
  { features, leaves }: Applied,
  classes: number,
  votes: (tree: Tree) => Float64Array,
): Frame {
  const read = leaves.summing(classes, votes);
  return addClassification(frame, params, {
    classes,
    raw: frame.derive("raw", scoreShape(classes), [features], ([x]) => read(x)),
    probability: (raw): DenseColumn => ({ ...raw, values: normalizeRows(raw.values, classes) }),
  });
}

/** Divides each group of `size` values by its sum, unless the sum is 0. */
export function normalizeRows(values: Float64Array, size: number): Float64Array {
  const shares = new Float64Array(values.length);
  for (let start = 0; start < values.length; start += size) {
    let total = 0;
    for (let k = start; k < start + size; k++) total += values[k];
    if (total !== 0) for (let k = start; k < start + size; k++) shares[k] = values[k] / total;
  }
  return shares;
}
