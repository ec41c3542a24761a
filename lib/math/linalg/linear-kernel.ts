import { Kernel } from "../../kernels/kernel.js";
import type { PartsTable } from "./parts.js";

type SparseRows = [offsets: number, indices: number, values: number, rows: number];

interface LinearExports {
  addSparseGram(
    ...args: [
      ...PartsTable,
      rows: number,
      count: number,
      weights: number,
      size: number,
      gram: number,
      edge: number,
      scratch: number,
    ]
  ): void;
  sumWeights(weights: number, rows: number, sums: number): void;
  largestLabel(labels: number, rows: number): number;
  addClassWeights(labels: number, weights: number, rows: number, totals: number): void;
  keepClassWeights(labels: number, weights: number, rows: number, label: number, target: number): void;
  spaceRows(weights: number, rows: number, count: number, listed: number, taken: number): void;
  weighSample(curvatures: number, listed: number, chances: number, count: number, target: number): void;
  addDenseGroups(x: number, rows: number, size: number, groups: number, weights: number, sums: number): void;
  addSparseGroups(...args: [...SparseRows, size: number, groups: number, weights: number, sums: number]): void;
  fill(target: number, count: number, value: number): void;
  softplusCurvatures(slopes: number, weights: number, rows: number, sharpness: number, curvatures: number): void;
  drawRows(
    curvatures: number,
    squaredNorms: number,
    rows: number,
    draws: number,
    drawn: number,
    chances: number,
  ): number;
  softmax(
    margins: number,
    labels: number,
    weights: number,
    rows: number,
    classes: number,
    ...slopesAndScratch: [number, number]
  ): number;
  softplus(
    ...args: [
      margins: number,
      labels: number,
      weights: number,
      rows: number,
      gap: number,
      sharpness: number,
      slopes: number,
    ]
  ): number;
}

/** The losses and sums of linear models: see kernels/assembly/linear.ts. */
export const kernel = new Kernel<LinearExports>("linear");
