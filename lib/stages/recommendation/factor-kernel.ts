import { arena } from "../../columns/memory/arena.js";
import { Kernel } from "../../kernels/kernel.js";

type Shape = [rows: number, count: number, size: number, rowStride: number];
type Ratings = [offsets: number, count: number, others: number, ratings: number, fixed: number];
type Objective = [alpha: number, regParam: number, nonnegative: boolean];

interface FactorExports {
  multiply(
    ...args: [...Shape, matrix: number, columns: number, matrixStride: number, product: number, productStride: number]
  ): void;
  randomDirections(
    ...args: [
      ids: number,
      count: number,
      size: number,
      ...keys: [number, number],
      nonnegative: boolean,
      work: number,
      vectors: number,
    ]
  ): void;
  setSpace(
    ...args: [
      size: number,
      stride: number,
      common: number,
      meanSquares: number,
      work: number,
      lists: number,
      listBytes: number,
    ]
  ): void;
  solveRange(...args: [...Ratings, ...Objective, solutions: number, losses: number, penalties: number]): void;
}

/** The arithmetic of ALS in 32-bit floats: see kernels/assembly/factors.ts. */
export const factorKernel = new Kernel<FactorExports>("factors");

/** A view of the 32-bit floats at an address. */
export function floatsAt(address: number, length: number): Float32Array {
  return new Float32Array(arena().buffer, address, length);
}
