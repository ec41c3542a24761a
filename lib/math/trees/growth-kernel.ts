import { Kernel } from "../../kernels/kernel.js";

type Name =
  | ("useBins" | "useStrides" | "useColumns" | "useRows" | "draw" | "listDrawn" | "descend" | "partitionRows")
  | ("sumSquares" | "addSteps" | "addRows" | "subtract" | "clear" | "copyBins")
  | ("useCriterion" | "useNode" | "shortlist");

/** The functions of assembly/growth.ts. There must be only one instance, since a new one resets the static data. */
export const growthKernel = new Kernel<Record<Name, (...args: number[]) => number>>("growth");
