import { Kernel } from "../../kernels/kernel.js";

type SparseRows = [offsets: number, indices: number, values: number, rows: number];

interface LinearExports {
  addSparseGram(...args: [...SparseRows, weights: number, size: number, gram: number]): void;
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
