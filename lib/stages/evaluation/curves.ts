/** ROC and precision-recall curves, and the areas under them, in bounded memory. */

import type { NumberColumn } from "../../columns/column.js";
import { Lifetime } from "../../columns/memory/lifetime.js";
import { isFromOnes, sum } from "../../math/linalg/arrays.js";
import { firstOutside } from "../../math/number-range.js";
import { countBelow } from "../../math/sorted.js";
import {
  type ClassScores,
  coarsenCounts,
  countClassScores,
  countScores,
  mergeCounts,
  partScores,
  type ScoreCounts,
  sliceCounts,
  sumFromEnd,
} from "../../math/stats/score-counts.js";
import type { Aggregation } from "../../plan/aggregation.js";
import type { Ref } from "../../plan/graph.js";

/**
 * The ROC and precision-recall curves of a classifier. The points are downsampled for plotting, which does not affect
 * the areas.
 */
export interface BinaryCurves {
  readonly areaUnderROC: number;
  readonly areaUnderPR: number;
  /** From the highest threshold down. A row counts as predicted positive when its score is at least the threshold. */
  readonly points: readonly {
    readonly threshold: number;
    readonly falsePositiveRate: number;
    readonly recall: number;
    readonly precision: number;
  }[];
  /** The total weight of each class. */
  readonly positives: number;
  readonly negatives: number;
}

/** Maximum number of distinct scores in a partial result, which then takes 24 MB. */
const MAX_SCORES = 2 ** 20;
/** Approximate maximum number of points in a plotted curve. */
const MAX_POINTS = 1000;

type Inputs = readonly [scores: Ref<NumberColumn>, labels: Ref<NumberColumn>, weights: Ref<NumberColumn>];

interface Tally {
  /** Unweighted rows are buffered here, to be sorted all at once. */
  buffered: ClassScores[];
  bufferedRows: number;
  /** Sorted runs. Each is less than half as long as the one before, which keeps merging at O(n log n). */
  runs: ScoreCounts[];
  /** The number of low-order bits that have been dropped from each score. */
  bits: number;
  /** Whether lower scores have been left for a later round. */
  truncated: boolean;
  positives: number;
  negatives: number;
}

interface PartialCurves extends BinaryCurves {
  readonly truePositives: number;
  readonly falsePositives: number;
}

interface Sweep {
  /** Scores at or above this one were processed in earlier rounds. */
  readonly below?: number;
  readonly reducer?: PartialCurves;
}

/**
 * Computes the curves as Spark does: through every distinct score or, with `numBins`, through evenly spaced ones. If
 * there are too many scores to hold and `numBins` is 0, further rounds process them from the top, and the result stays
 * exact. Otherwise scores that differ only in their low-order bits are merged, which is still far finer than the
 * requested bins.
 */
export function curves(
  inputs: Inputs,
  numBins: number,
  maxScores = MAX_SCORES,
  withPoints = true,
): Aggregation<Inputs, Sweep, Tally, BinaryCurves> {
  const addRun = (tally: Tally, counts: ScoreCounts, mergeAll = false): void => {
    let run = counts;
    while (
      tally.runs.length > 0 &&
      (mergeAll || tally.runs[tally.runs.length - 1].scores.length <= 2 * run.scores.length)
    ) {
      run = mergeCounts(tally.runs.pop() as ScoreCounts, run);
    }
    if (run.scores.length > maxScores && tally.runs.length > 0) return void addRun(tally, run, true);
    if (run.scores.length > maxScores && numBins === 0) {
      run = sliceCounts(run, run.scores.length - maxScores, run.scores.length);
      tally.truncated = true;
    }
    while (run.scores.length > maxScores && tally.bits < 52) run = coarsenCounts(run, ++tally.bits);
    tally.runs.push(run);
  };
  const atLevel = (counts: ScoreCounts, bits: number): ScoreCounts =>
    bits === 0 ? counts : coarsenCounts(counts, bits);
  const count = (tally: Tally, counts: ScoreCounts, below: number | undefined): void => {
    const end = below === undefined ? counts.scores.length : countBelow(counts.scores, below);
    addRun(tally, atLevel(sliceCounts(counts, 0, end), tally.bits));
  };
  const flush = (tally: Tally, below: number | undefined, maxBuffered = maxScores): Tally => {
    if (tally.bufferedRows <= maxBuffered) return tally;
    count(tally, countClassScores(tally.buffered), below);
    return { ...tally, buffered: [], bufferedRows: 0 };
  };
  return {
    name: `curves ${numBins}`,
    inputs,
    shared: true,
    transientPartials: true,
    begin: () => ({}),
    zero: () => ({ buffered: [], bufferedRows: 0, runs: [], bits: 0, truncated: false, positives: 0, negatives: 0 }),
    add({ below }, tally, [scores, labels, weights], { lifetime }) {
      if (isFromOnes(weights.values) || firstOutside(weights.values, { min: 1, max: 1 }) < 0) {
        const partition = (): ClassScores => partScores(scores.values, labels.values);
        const [positive, negative] = lifetime ? lifetime.run(partition) : partition();
        tally.buffered.push([positive, negative]);
        tally.bufferedRows += scores.length;
        tally.positives += positive.length;
        tally.negatives += negative.length;
      } else {
        const counts = countScores(scores.values, labels.values, weights.values);
        tally.positives += sum(counts.positives);
        tally.negatives += sum(counts.negatives);
        count(tally, counts, below);
      }
      return flush(tally, below);
    },
    merge(left, right, { below }) {
      const bits = Math.max(left.bits, right.bits);
      const tally = {
        buffered: [...left.buffered, ...right.buffered],
        bufferedRows: left.bufferedRows + right.bufferedRows,
        runs: bits === left.bits ? left.runs : left.runs.map((run) => coarsenCounts(run, bits)),
        bits,
        truncated: left.truncated || right.truncated,
        positives: left.positives + right.positives,
        negatives: left.negatives + right.negatives,
      };
      for (const run of right.runs) addRun(tally, atLevel(run, tally.bits));
      return flush(tally, below);
    },
    step: ({ below, reducer }, total) =>
      Lifetime.during(() => {
        const tally = flush(total, below, 0);
        addRun(tally, tally.runs.pop() as ScoreCounts, true);
        const [counts] = tally.runs;
        const stride = numBins === 0 || tally.bits > 0 ? 1 : Math.max(1, Math.floor(counts.scores.length / numBins));
        const { positives, negatives } = tally;
        const start = {
          areaUnderROC: 0,
          areaUnderPR: 0,
          points: [],
          positives,
          negatives,
          truePositives: 0,
          falsePositives: 0,
        };
        const trace = extend(reducer ?? start, counts, stride, withPoints);
        if (tally.truncated) return { next: { below: counts.scores[0], reducer: trace } };
        const { falsePositiveRate, recall } = trace.points[trace.points.length - 1];
        // The ROC curve ends at (1, 1), which the last point is unless a class is absent.
        const areaUnderROC = trace.areaUnderROC + ((1 - falsePositiveRate) * (1 + recall)) / 2;
        const points = withPoints ? trace.points : [];
        return { done: { areaUnderROC, areaUnderPR: trace.areaUnderPR, points, positives, negatives } };
      }),
  };
}

/** Like `curves`, but without the points, which for many candidates would fill every checkpoint. */
export function areas(inputs: Inputs, numBins: number): Aggregation<Inputs, Sweep, Tally, BinaryCurves> {
  return { ...curves(inputs, numBins, MAX_SCORES, false), name: `areas ${numBins}` };
}

const ORIGIN = { falsePositiveRate: 0, recall: 0, precision: 1 };

/** Walks the scores in descending order, `stride` at a time, adding up trapezoids. It always draws the first and last point. */
function extend(trace: PartialCurves, counts: ScoreCounts, stride: number, drawsAll: boolean): PartialCurves {
  let { areaUnderROC, areaUnderPR, truePositives, falsePositives } = trace;
  const { positives: allPositives, negatives: allNegatives } = trace;
  const points = [...trace.points];
  const positives = sumFromEnd(counts.positives, stride, truePositives);
  const negatives = sumFromEnd(counts.negatives, stride, falsePositives);
  const steps = positives.length;
  let { falsePositiveRate: lastRate, recall: lastRecall, precision: lastPrecision } = points.at(-1) ?? ORIGIN;
  let [drawnRate, drawnRecall] = [lastRate, lastRecall];
  for (let step = 0; step < steps; step++) {
    truePositives = positives[step];
    falsePositives = negatives[step];
    const falsePositiveRate = allNegatives === 0 ? 0 : falsePositives / allNegatives;
    const recall = allPositives === 0 ? 0 : truePositives / allPositives;
    const precision = truePositives + falsePositives === 0 ? 1 : truePositives / (truePositives + falsePositives);
    const isFirst = points.length === 0;
    // The precision-recall curve starts level with its first point.
    if (isFirst) lastPrecision = precision;
    areaUnderROC += ((falsePositiveRate - lastRate) * (recall + lastRecall)) / 2;
    areaUnderPR += ((recall - lastRecall) * (precision + lastPrecision)) / 2;
    lastRate = falsePositiveRate;
    lastRecall = recall;
    lastPrecision = precision;
    const hasMoved = drawsAll && recall - drawnRecall + falsePositiveRate - drawnRate >= 2 / MAX_POINTS;
    if (!isFirst && !hasMoved && step < steps - 1) continue;
    const threshold = counts.scores[Math.max(0, counts.scores.length - (step + 1) * stride)];
    points.push({ threshold, falsePositiveRate, recall, precision });
    drawnRate = falsePositiveRate;
    drawnRecall = recall;
  }
  return { ...trace, areaUnderROC, areaUnderPR, truePositives, falsePositives, points };
}
