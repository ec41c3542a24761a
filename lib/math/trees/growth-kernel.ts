import { Kernel } from "../../kernels/kernel.js";

/** The functions that run as the tasks of a pass. */
export type TaskName = "startTask" | "lossTask" | "moveTask" | "partTask" | "histogramTask";

type Name =
  | ("useBatch" | "useBins" | "useColumns" | "useCells" | "useRows")
  | ("draw" | "listDrawn" | "descend" | "sumSquares" | "addSteps" | "addGroups" | "shortlist" | "measureLoss")
  | ("gatherBins" | "copyColumns" | "transposeBins" | "addCounts" | "narrowCounts" | "widenCounts")
  | TaskName;

/** The functions of assembly/growth.ts. */
export const growthKernel = new Kernel<Record<Name, (...args: number[]) => number>>("growth");

/** The kernel's scratch space for one thread that partitions this many rows at once. */
export function scratchBytes(rows: number): number {
  return 64 * Math.ceil((2 ** 15 + 8 * rows) / 64);
}
