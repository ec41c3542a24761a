import { arena } from "../../columns/memory/arena.js";
import { Kernel } from "../../kernels/kernel.js";
import type { KernelTask } from "../../kernels/threads.js";

type Shape = [rows: number, count: number, size: number, rowStride: number];

/** The passes that solve for one side. */
export type FactorTask = "sumFixed" | "rotateFixed" | "solveIds";

interface FactorExports extends Record<FactorTask, KernelTask> {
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
}

/** The arithmetic of ALS in 32-bit floats: see kernels/assembly/factors.ts. */
export const factorKernel = new Kernel<FactorExports>("factors");

/** A view of the 32-bit floats at an address. */
export function floatsAt(address: number, length: number): Float32Array {
  return new Float32Array(arena().buffer, address, length);
}
