/** Tests of each feature against the label, each in one round. */

import { PipefitError, quote } from "../../../../columns/errors.js";
import { vectorSize } from "../../../../columns/schema.js";
import { checkSameSize, denseColumn } from "../../../../columns/vector.js";
import { addInto, sum } from "../../../../math/linalg/arrays.js";
import { addRows } from "../../../../math/linalg/weighted-rows.js";
import {
  addContingency,
  type Contingency,
  mergeContingencies,
  noContingency,
  testIndependence,
} from "../../../../math/stats/contingency.js";
import { chiSquaredTail, fTail } from "../../../../math/stats/distributions.js";
import { addGroupMoments, type GroupMoments, mergeGroupMoments } from "../../../../math/stats/group-moments.js";
import { computeMoments, type Moments, mergeMoments, noMoments } from "../../../../math/stats/moments.js";
import { type FitContext, onePass } from "../../../../plan/aggregation.js";
import type { Frame } from "../../../../plan/frame.js";
import { bytesFor, type InputSize, type MemoryEstimate, sumEstimates } from "../../../../plan/memory-estimates.js";
import { finiteLabels, finiteVectors, rowWeights } from "../../../../plan/training-inputs.js";

interface Columns {
  readonly featuresCol: string;
  readonly labelCol: string;
}

/** Requests each feature's p-value. It is NaN where the test is undefined, as for a constant feature in an F-test. */
export type FeatureTest = (frame: Frame, context: FitContext, columns: Columns) => Float64Array | undefined;

/** Maximum number of distinct values of a categorical feature or label, as in Spark. */
const MAX_CATEGORIES = 10_000;
/** Maximum number of combinations of feature, value and label. At this limit, their table takes 256 MB. */
const MAX_CELLS = 4_000_000;
/**
 * If features times classes could exceed this, the classes are counted first, to reject a fit that would run out of
 * memory.
 */
const MAX_UNCOUNTED_MOMENTS = 2 ** 23;

/**
 * Spark computes a p-value as 1 minus a probability near 1. P-values below about 1e-16 then tie at 0, which affects the
 * selection.
 */
function roundedAsSpark(tail: number): number {
  return 1 - (1 - tail);
}

function checkLabels(count: number, { labelCol }: Columns): void {
  if (count <= MAX_CATEGORIES) return;
  throw new PipefitError(
    `column ${quote(labelCol)} has more than ${MAX_CATEGORIES} values, so it is not categorical. Use a UnivariateFeatureSelector with labelType "continuous".`,
  );
}

/** Pearson's chi-squared test, for categorical features and labels. */
export const chiSquaredTest: FeatureTest = (frame, context, columns) => {
  const tooMany = (what: string): PipefitError =>
    new PipefitError(
      `column ${quote(columns.featuresCol)} has ${what}, so it is not categorical. Bucket it, or use a UnivariateFeatureSelector with featureType "continuous".`,
    );
  const checked = (size: number, table: Contingency): { size: number; table: Contingency } => {
    checkLabels(table.labels.size, columns);
    if (table.used > MAX_CELLS) throw tooMany(`more than ${MAX_CELLS} combinations of feature, value and label`);
    return { size, table };
  };
  return context.aggregate(
    frame,
    onePass({
      name: "chi-squared test",
      inputs: [finiteVectors(frame, columns.featuresCol), finiteLabels(frame, columns.labelCol)],
      shared: true,
      zero: () => ({ size: 0, table: noContingency() }),
      add({ size, table }, [features, labels]) {
        checkSameSize(size || features.size, features.size);
        return checked(features.size, addContingency(table, features, labels.values));
      },
      merge(left, right) {
        checkSameSize(left.size, right.size);
        return checked(left.size, mergeContingencies(left.table, right.table));
      },
      finish: ({ size, table }) =>
        Float64Array.from(testIndependence(table, size), ({ statistic, degrees, values }, feature) => {
          if (values > MAX_CATEGORIES) throw tooMany(`more than ${MAX_CATEGORIES} values at position ${feature}`);
          return degrees === 0 ? 1 : roundedAsSpark(chiSquaredTail(statistic, degrees));
        }),
    }),
  );
};

/** The F test of a one-way analysis of variance, for continuous features and a categorical label. */
export const anovaTest: FeatureTest = (frame, context, columns) => {
  const checked = (classes: GroupMoments): GroupMoments => {
    checkLabels(classes.size, columns);
    return classes;
  };
  const { featuresCol, labelCol } = columns;
  const size = vectorSize(frame.column(featuresCol).field) ?? 0;
  if (size * Math.min(frame.span, MAX_CATEGORIES) > MAX_UNCOUNTED_MOMENTS) {
    const classes = countLabels(frame, context, columns);
    if (classes === undefined) return undefined;
    context.memory.reserve(frame, anovaMemory({ features: size, classes }));
  }
  return context.aggregate(
    frame,
    onePass({
      name: "analysis of variance",
      inputs: [finiteVectors(frame, featuresCol), finiteLabels(frame, labelCol), rowWeights(frame, undefined)],
      shared: true,
      zero: (): GroupMoments => new Map(),
      add: (total, [features, labels, ones]) => checked(addGroupMoments(total, features, labels.values, ones.values)),
      merge: (left, right) => checked(mergeGroupMoments(left, right)),
      finish(total) {
        const classes = [...total.values()];
        const rows = sum(classes.map(({ weight }) => weight));
        if (classes.length < 2 || rows === classes.length) {
          throw new PipefitError(
            `column ${quote(labelCol)} has ${classes.length} classes in ${rows} rows. The test needs at least 2, and more rows than classes.`,
          );
        }
        const [degreesBetween, degreesWithin] = [classes.length - 1, rows - classes.length];
        return classes[0].mean.map((origin, j) => {
          const overall = sum(classes.map(({ weight, mean }) => weight * (mean[j] - origin))) / rows;
          const between = sum(classes.map(({ weight, mean }) => weight * (mean[j] - origin - overall) ** 2));
          const within = sum(classes.map(({ scatter }) => scatter[j]));
          const f = between / degreesBetween / (within / degreesWithin);
          return roundedAsSpark(fTail(f, degreesBetween, degreesWithin));
        });
      },
    }),
  );
};

interface Comoments {
  readonly features: Moments;
  readonly label: Moments;
  /** For each feature, the sum of the products of its deviations from the mean and the label's. */
  readonly cross: Float64Array;
}

function mergeComoments(a: Comoments, b: Comoments): Comoments {
  if (a.label.weight === 0) return b;
  const correction =
    ((b.label.mean[0] - a.label.mean[0]) * a.label.weight * b.label.weight) / (a.label.weight + b.label.weight);
  const cross = a.cross.map((own, j) => own + b.cross[j] + correction * (b.features.mean[j] - a.features.mean[j]));
  return { features: mergeMoments(a.features, b.features), label: mergeMoments(a.label, b.label), cross };
}

/** The F test of a correlation, for continuous features and labels. */
export const correlationTest: FeatureTest = (frame, context, { featuresCol, labelCol }) =>
  context.aggregate(
    frame,
    onePass({
      name: "correlation test",
      inputs: [finiteVectors(frame, featuresCol), finiteLabels(frame, labelCol)],
      shared: true,
      zero: (): Comoments => ({ features: noMoments(), label: noMoments(), cross: new Float64Array(0) }),
      add(total, [column, { length, values }]) {
        const [features, label] = [computeMoments(column), computeMoments(denseColumn(length, 1, values))];
        const deviations = values.map((value) => value - label.mean[0]);
        const cross = new Float64Array(column.size);
        addRows(column, deviations, cross);
        return mergeComoments(total, { features, label, cross: addInto(cross, features.mean, -sum(deviations)) });
      },
      merge: mergeComoments,
      finish({ features, label, cross }) {
        const degrees = label.weight - 2;
        if (degrees < 1 || label.scatter[0] === 0) {
          throw new PipefitError(`the test needs at least 3 rows, over which column ${quote(labelCol)} varies.`);
        }
        return cross.map((product, j) => {
          if (features.scatter[j] === 0) return Number.NaN;
          const explained = Math.min(1, (product / features.scatter[j]) * (product / label.scatter[0]));
          return roundedAsSpark(fTail((degrees * explained) / (1 - explained), 1, degrees));
        });
      },
    }),
  );

function countLabels(frame: Frame, context: FitContext, columns: Columns): number | undefined {
  const union = (labels: Set<number>, others: Iterable<number>): Set<number> => {
    for (const label of others) labels.add(label);
    checkLabels(labels.size, columns);
    return labels;
  };
  return context.aggregate(
    frame,
    onePass({
      name: "label count",
      inputs: [finiteLabels(frame, columns.labelCol)],
      shared: true,
      zero: () => new Set<number>(),
      add: (labels, [{ values }]) => union(labels, values),
      merge: (left, right) => union(left, right),
      finish: (labels) => labels.size,
    }),
  );
}

/** A result for each feature, and a count for each combination of feature, value and label. */
export function chiSquaredMemory({ features, rows, assumeNonZero }: InputSize): MemoryEstimate {
  return sumEstimates(
    bytesFor(features, 290, 8),
    bytesFor(assumeNonZero(Math.min(features * rows, MAX_CELLS)), 100, 32),
  );
}

/** The moments of every feature in each class. */
export function anovaMemory({ features, classes }: Pick<InputSize, "features" | "classes">): MemoryEstimate {
  return sumEstimates(bytesFor(features, 64, 8), bytesFor(features * classes, 20, 16));
}
