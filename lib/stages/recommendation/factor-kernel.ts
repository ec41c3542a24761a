import { arena } from "../../columns/memory/arena.js";
import { Kernel } from "../../kernels/kernel.js";
import type { KernelTask } from "../../kernels/threads.js";

type Candidates = [rank: number, panels: number, ids: number, count: number, top: number];

/** The passes that solve for one side. */
export type FactorTask = "sumFixed" | "rotateFixed" | "solveIds";

interface FactorExports extends Record<FactorTask, KernelTask> {
  topCandidates(
    ...args: [
      vectors: number,
      count: number,
      ...Candidates,
      scores: number,
      heaps: number,
      ids: number,
      ratings: number,
    ]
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
