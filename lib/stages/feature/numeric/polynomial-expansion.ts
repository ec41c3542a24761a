import type { DenseColumn, SparseColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { denseColumn, SparseBuilder } from "../../../columns/vector.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { vectorInput } from "../../../plan/inputs.js";

const params = { ...oneColumn, degree: param.int("Maximum degree of the polynomial terms.", { min: 1 }).default(2) };

/**
 * Maximum number of terms in a dense expansion, so that a batch fits in memory. A sparse expansion is limited only by
 * the range of an index.
 */
const MAX_DENSE_TERMS = 100_000;
const MAX_TERMS = 2 ** 31 - 2;

/** Expands a vector into all products of its features up to a degree: (x, y) becomes (x, x², y, xy, y²). */
export class PolynomialExpansion extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.PolynomialExpansion", params };

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, degree } = this.params;
    const input = vectorInput(frame, inputCol);
    const known = input.field.size;
    const size = known === undefined ? undefined : expandedSize(known, degree, MAX_TERMS);
    let plan: ExpansionPlan | undefined;
    return frame.add(outputCol, { type: "vector", size }, [input], ([column]) => {
      if (column.layout === "sparse") return expandSparse(column, degree);
      if (plan?.size !== column.size) plan = planExpansion(column.size, degree);
      return expandDense(column, plan);
    });
  }
}

/** Counts the terms in this many features up to this degree, including the constant. It is a binomial coefficient. */
function termCount(features: number, degree: number): number {
  const [smaller, larger] = features < degree ? [features, degree] : [degree, features];
  let count = 1;
  for (let k = 1; k <= smaller && count <= MAX_TERMS + 1; k++) count = (count * (larger + k)) / k;
  return count;
}

function expandedSize(features: number, degree: number, maxTerms: number): number {
  const size = termCount(features, degree) - 1;
  if (size <= maxTerms) return size;
  throw new PipefitError(
    `${features} features to degree ${degree} make more than ${maxTerms} terms. Lower the degree, or select fewer features.`,
  );
}

/** Each term is an earlier term, or 1 where `parents` has -1, times one feature. */
interface ExpansionPlan {
  readonly size: number;
  readonly parents: Int32Array;
  readonly features: Int32Array;
}

/** Terms are ordered by the power of the last feature, then of the one before it, and so on. */
function planExpansion(size: number, degree: number): ExpansionPlan {
  const terms = expandedSize(size, degree, MAX_DENSE_TERMS);
  const plan = { size, parents: new Int32Array(terms), features: new Int32Array(terms) };
  let next = 0;
  const extend = (term: number, below: number, remainingDegree: number): void => {
    for (let feature = 0; remainingDegree > 0 && feature < below; feature++) {
      for (let power = 1, parent = term; power <= remainingDegree; power++) {
        plan.parents[next] = parent;
        plan.features[next] = feature;
        parent = next++;
        extend(parent, feature, remainingDegree - power);
      }
    }
  };
  extend(-1, size, degree);
  return plan;
}

function expandDense({ length, size, values }: DenseColumn, { parents, features }: ExpansionPlan): DenseColumn {
  const expanded = denseColumn(length, parents.length);
  const terms = expanded.values;
  for (let row = 0, start = 0; row < length; row++, start += parents.length) {
    for (let term = 0; term < parents.length; term++) {
      const parent = parents[term] < 0 ? 1 : terms[start + parents[term]];
      // As in Spark, and as for a sparse vector, 0 times infinity or NaN is 0 here.
      if (parent !== 0) terms[start + term] = parent * values[row * size + features[term]];
    }
  }
  return expanded;
}

function expandSparse({ length, size, offsets, indices, values }: SparseColumn, degree: number): SparseColumn {
  const terms = expandedSize(size, degree, MAX_TERMS);
  const expanded = new SparseBuilder(length);
  /** Adds the multiples of the term at `index` by the entries from `first` up to `end`. */
  const extend = (index: number, product: number, first: number, end: number, remainingDegree: number): void => {
    for (let k = first; remainingDegree > 0 && k < end; k++) {
      for (let power = 1, at = index, value = product; power <= remainingDegree; power++) {
        at += termCount(indices[k], remainingDegree - power + 1);
        value *= values[k];
        if (value === 0) break;
        expanded.push(at, value);
        extend(at, value, first, k, remainingDegree - power);
      }
    }
  };
  for (let row = 0; row < length; row++) {
    expandedSize(offsets[row + 1] - offsets[row], degree, MAX_DENSE_TERMS);
    extend(-1, 1, offsets[row], offsets[row + 1], degree);
    expanded.endRow();
  }
  return expanded.finish(terms);
}
