/** The memory that fitting trees takes. */
import { bytesFor, type InputSize, type MemoryEstimate, sumEstimates } from "../../plan/memory-estimates.js";
import { MAX_GATHERED_BYTES, ROW_EXTRA_BYTES } from "./growth/gathered-rows.js";
import type { GrowthParams } from "./growth/rules.js";

/** Splits are chosen from a sample of about this many rows. */
const SAMPLE_ROWS = 10_000;
/** The approximate maximum number of doubles in one round's histograms, unless a single node needs more. */
const LEVEL_DOUBLES = 2 ** 21;
const SMALL_TREE_NODES = 32;

/** Estimates the memory for `trees` trees, on an input in which `varying` features have more than one value. */
export function treeMemory(
  { maxDepth, maxBins, impurity }: Pick<GrowthParams, "maxDepth" | "maxBins" | "impurity">,
  trees: number,
  { features, classes, rows, assume, assumeNonZero }: InputSize,
  varying = assumeNonZero(features),
): MemoryEstimate {
  const width = impurity === "variance" ? 3 : classes;
  // The size of a tree depends on the data, so the check before a fit assumes only a small tree.
  const fullTree = Math.min(2 ** (maxDepth + 1), 2 * rows);
  const nodes = trees * Math.max(1, Math.min(fullTree / 2, SMALL_TREE_NODES), assume(fullTree));
  const histogram = varying * Math.max(2, assume(Math.min(maxBins, rows))) * width;
  return sumEstimates(
    bytesFor(features, 12, 4),
    bytesFor(varying, 250, 50),
    bytesFor(assumeNonZero(features * Math.min(rows, SAMPLE_ROWS)), 24, 8),
    bytesFor(Math.max(histogram, Math.min(nodes * histogram, LEVEL_DOUBLES)), 24, 8),
    bytesFor(assume(Math.min(rows * (varying + ROW_EXTRA_BYTES), MAX_GATHERED_BYTES)), 4, 2),
    bytesFor(trees, 4000, 2000),
    bytesFor(nodes, 600 + 32 * width, 100 + 16 * width),
  );
}
