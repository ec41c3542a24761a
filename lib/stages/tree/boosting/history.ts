/**
 * The trees that boosting has finished. Every round sends them to the workers, so they are packed into a few flat
 * arrays.
 */
import { ROUTE_WIDTH, type Routes } from "../../../math/trees/shapes.js";

/** Finished trees, one after another. */
export interface History extends Routes {
  /** For each node, what it adds to the margin of a row that ends there. */
  readonly steps: Float64Array;
  /** Where each tree's nodes and sides start, and where the last tree's end. */
  readonly nodeStarts: Int32Array;
  readonly sideStarts: Int32Array;
}

/** Returns an empty history. */
export function noHistory(): History {
  return {
    nodes: new Int32Array(0),
    sides: new Uint8Array(0),
    steps: new Float64Array(0),
    nodeStarts: Int32Array.of(0),
    sideStarts: Int32Array.of(0),
  };
}

/** Returns the number of finished trees. */
export function lengthOf({ nodeStarts }: History): number {
  return nodeStarts.length - 1;
}

/** Returns the history with one more tree. */
export function extended(history: History, { nodes, sides }: Routes, steps: Float64Array): History {
  return {
    nodes: joined(Int32Array, history.nodes, nodes),
    sides: joined(Uint8Array, history.sides, sides),
    steps: joined(Float64Array, history.steps, steps),
    nodeStarts: joined(Int32Array, history.nodeStarts, [history.steps.length + steps.length]),
    sideStarts: joined(Int32Array, history.sideStarts, [history.sides.length + sides.length]),
  };
}

/** Returns one finished tree. */
export function treeAt(history: History, tree: number): Routes & { readonly steps: Float64Array } {
  const [start, end] = history.nodeStarts.subarray(tree);
  return {
    nodes: history.nodes.subarray(ROUTE_WIDTH * start, ROUTE_WIDTH * end),
    sides: history.sides.subarray(history.sideStarts[tree], history.sideStarts[tree + 1]),
    steps: history.steps.subarray(start, end),
  };
}

function joined<A extends Int32Array | Uint8Array | Float64Array>(
  Type: new (length: number) => A,
  first: A,
  second: ArrayLike<number>,
): A {
  const both = new Type(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}
