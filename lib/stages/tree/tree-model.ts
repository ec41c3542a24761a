/** What the six models of trees share. */

import { type DenseColumn, numberColumn, type VectorColumn } from "../../columns/column.js";
import type { Attribute } from "../../columns/schema.js";
import { javaDouble } from "../../columns/spelling.js";
import { sum } from "../../math/linalg/arrays.js";
import { assemble, nameOf, type StageClass } from "../../pipeline/definition.js";
import type { ParamValues } from "../../pipeline/params/params.js";
import { Model } from "../../pipeline/transformer.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { vectorInput } from "../../plan/inputs.js";
import { addClassification, type probabilisticParams, scoreShape } from "../classification/classifier.js";
import { importancesOf, rulesOf, type TreeKind, type TreeSummary } from "./description.js";
import { LeafReader } from "./leaves.js";
import type { treeParams } from "./params.js";
import { depthOf, leafNumbers, type Tree } from "./tree.js";

/** What a model of trees has learnt. A decision tree has one. */
export interface TreeData {
  readonly numFeatures: number;
  /** Of a model whose leaves hold the weight of each class. */
  readonly numClasses?: number;
  readonly trees: readonly Tree[];
  readonly weights: readonly number[];
}

/** The trees of a model, applied to the features of a frame. */
export interface Applied {
  readonly features: Ref<VectorColumn>;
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

  /** For each feature, its share of all that the splits gain. */
  get featureImportances(): number[] {
    const shares = importancesOf(this.data.trees, this.kind);
    return Array.from({ length: this.data.numFeatures }, (_, feature) => shares.get(feature) ?? 0);
  }

  /** Every rule, as Spark prints them. */
  abstract get toDebugString(): string;

  protected abstract get kind(): TreeKind;

  /** Adds every output but the leaves. */
  protected abstract predict(frame: Frame, applied: Applied): Frame;

  /** Adds the column of leaf numbers. */
  protected abstract addLeaves(frame: Frame, name: string, applied: Applied): Frame;

  protected apply(frame: Frame): Frame {
    const { featuresCol, leafCol } = this.params;
    const features = vectorInput(frame, featuresCol, this.numFeatures);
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
  /** The most splits on the way from the root to a leaf. */
  get depth(): number {
    return depthOf(this.data.trees[0]);
  }

  /** Splits and leaves together. */
  get numNodes(): number {
    return this.data.trees[0].features.length;
  }

  get toDebugString(): string {
    return this.heading(`depth=${this.depth}, numNodes=${this.numNodes}`) + rulesOf(this.data.trees[0], 2);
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

  /** What each tree's prediction is multiplied by. */
  get treeWeights(): readonly number[] {
    return this.data.weights;
  }

  /** The splits and leaves of all trees. */
  get totalNumNodes(): number {
    return sum(this.data.trees.map((tree) => tree.features.length));
  }

  get toDebugString(): string {
    const { trees, weights } = this.data;
    const each = trees.map((tree, k) => `  Tree ${k} (weight ${javaDouble(weights[k])}):\n${rulesOf(tree, 4)}`);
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
  features: Ref<VectorColumn>,
  compute: (x: VectorColumn) => Float64Array,
): Frame {
  return name ? frame.add(name, { type: "double" }, [features], ([x]) => numberColumn(compute(x))) : frame;
}

/** Promises the columns that have a name. */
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
    probability: (raw): DenseColumn => ({ ...raw, values: sharesOf(raw.values, classes) }),
  });
}

/** Each run of `size` values divided by its sum, unless that is 0. */
export function sharesOf(values: Float64Array, size: number): Float64Array {
  const shares = new Float64Array(values.length);
  for (let start = 0; start < values.length; start += size) {
    let total = 0;
    for (let k = start; k < start + size; k++) total += values[k];
    if (total !== 0) for (let k = start; k < start + size; k++) shares[k] = values[k] / total;
  }
  return shares;
}
