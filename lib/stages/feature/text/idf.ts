import type { VectorColumn } from "../../../columns/column.js";
import { PipefitError, quote } from "../../../columns/errors.js";
import { vectorSize } from "../../../columns/schema.js";
import { toSparse, wrongSize } from "../../../columns/vector.js";
import {
  addDocuments,
  allCounts,
  type Frequencies,
  listFrequencies,
  mergeFrequencies,
  noFrequencies,
  weighCounts,
} from "../../../math/text/document-frequencies.js";
import { Estimator } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import { type FolderWriter, oneRow } from "../../../pipeline/persistence/folder.js";
import { Model } from "../../../pipeline/transformer.js";
import { type FitContext, onePass } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { bytesFor, type InputSize, type MemoryEstimate } from "../../../plan/memory-estimates.js";
import { finiteVectors } from "../../../plan/training-inputs.js";
import { addScaled } from "../numeric/scaling/scaling.js";

const params = {
  ...oneColumn,
  minDocFreq: param
    .int("Minimum number of documents that a term must appear in. Rarer terms get a weight of 0.", { min: 0 })
    .default(0),
};

/** Spark 2 saved only `idf`. */
const stored = { idf: cell.vector, docFreq: cell.optional(cell.longs), numDocs: cell.optional(cell.long) };

/** Learns each term's inverse document frequency: `log((documents + 1) / (documents with the term + 1))`. */
export class IDF extends Estimator<typeof params, IDFModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.IDF", params, agreement: "exact" as const };

  protected train(frame: Frame, context: FitContext): IDFModel | undefined {
    const { inputCol, minDocFreq } = this.params;
    const found = context.aggregate(frame, documentFrequencies(finiteVectors(frame, inputCol)));
    if (!found) return undefined;
    return new IDFModel(this.optionsFor(IDFModel), weighTerms(found.docFreq, found.numDocs, minDocFreq));
  }

  /** @internal */
  override memory({ features }: InputSize): MemoryEstimate {
    return bytesFor(features, 56, 24);
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, {
      type: "vector",
      size: vectorSize(frame.column(this.params.inputCol).field),
    });
  }
}

function weighTerms(frequencies: Float64Array, numDocs: number, minDocFreq: number): RowOf<typeof stored> {
  const idf = weighCounts(frequencies, (count) => (count < minDocFreq ? 0 : Math.log((numDocs + 1) / (count + 1))));
  const docFreq =
    minDocFreq > 1 ? weighCounts(frequencies, (count) => (count < minDocFreq ? 0 : count)) : frequencies.slice();
  return { idf, docFreq, numDocs };
}

function documentFrequencies(counts: Ref<VectorColumn>) {
  const sized = (frequencies: Frequencies, size: number): Frequencies => {
    if (frequencies.size !== size) throw new PipefitError(wrongSize(quote(counts.field.name), frequencies.size, size));
    return frequencies;
  };
  return onePass({
    name: "document frequencies",
    inputs: [counts],
    shared: true,
    zero: () => ({ numDocs: 0, terms: null as Frequencies | null }),
    add({ numDocs, terms }, [column], { lifetime }) {
      const before = terms ? sized(terms, column.size) : noFrequencies(column.size, lifetime);
      return { numDocs: numDocs + column.length, terms: addDocuments(before, toSparse(column)) };
    },
    compact: ({ numDocs, terms }) => ({ numDocs, terms: terms && listFrequencies(terms) }),
    merge(left, right) {
      if (!left.terms || !right.terms) return left.terms ? left : right;
      const terms = mergeFrequencies(sized(left.terms, right.terms.size), right.terms);
      return { numDocs: left.numDocs + right.numDocs, terms };
    },
    finish: ({ numDocs, terms }) => ({ numDocs, docFreq: terms ? allCounts(terms) : new Float64Array(0) }),
  });
}

/** Scales term counts by their inverse document frequency. */
export class IDFModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.IDFModel",
    params,
    persistence: {
      ...oneRow(stored),
      // Current Spark requires all three fields, and itself uses zeros for those that an old model lacks.
      save({ data: { idf, docFreq, numDocs } }: IDFModel, folder: FolderWriter): void {
        folder.table("data", stored, [
          { idf, docFreq: docFreq ?? new Float64Array(idf.length), numDocs: numDocs ?? 0 },
        ]);
      },
    },
  };

  /** Each term's weight. */
  get idf(): Float64Array {
    return this.data.idf;
  }

  /** The number of documents that contain each term. Spark 2 did not save it. */
  get docFreq(): Float64Array | undefined {
    return this.data.docFreq;
  }

  /** The number of training documents. Spark 2 did not save it. */
  get numDocs(): number | undefined {
    return this.data.numDocs;
  }

  protected apply(frame: Frame): Frame {
    return addScaled(frame, this.params, this.idf);
  }
}
