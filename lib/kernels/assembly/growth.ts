/**
 * Growing trees on binned rows; lib/math/trees/shapes.ts describes the arrays. Whatever depends on a row's bin is
 * arithmetic, never a branch, since the processor could not predict it. Several threads may run this kernel on one
 * memory, so whatever it changes, besides its results, is in globals or in the thread's own scratch space.
 *
 * Some inner loops are exported only so that each is compiled by itself, with all the registers. Many test last,
 * since in a loop that tests first V8 computes again in each turn what the source computes before it.
 */

export { useBatch, useBins, useCells, useColumns, useRows } from "./trees/batch";
export { boundGain, shortlist, skipWeakCuts } from "./trees/cuts";
export {
  addOne,
  addThree,
  addTwo,
  addTwoRuns,
  addWholeRows,
  setWholeCells,
} from "./trees/histograms";
export { copyColumns, gatherBins, transposeBins } from "./trees/layout";
export { addCounts, addGroups, narrowCounts, widenCounts } from "./trees/levels";
export { measureLoss } from "./trees/losses";
export { addSteps, descend, draw, listDrawn, partitionRows, sumSquares } from "./trees/partition";
export { histogramTask, lossTask, moveTask, partTask, startTask } from "./trees/tasks";
