import type { SparseColumn } from "../../../columns/column.js";
import { PipefitError } from "../../../columns/errors.js";
import { SparseBuilder } from "../../../columns/vector.js";
import { tally } from "../../../math/text/tally.js";
import { TermTable } from "../../../math/text/term-table.js";
import { Estimator } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import { oneRow } from "../../../pipeline/persistence/folder.js";
import type { StageOptions } from "../../../pipeline/stage.js";
import { Model } from "../../../pipeline/transformer.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, tokensInput } from "../../../plan/inputs.js";
import type { InputSize, MemoryEstimate } from "../../../plan/memory-estimates.js";
import { repeated } from "../distinct.js";
import { trainingTokens, vocabulary, vocabularyMemory } from "./vocabulary.js";

const params = {
  ...oneColumn,
  vocabSize: param
    .int("Maximum size of the vocabulary. The most frequent terms are kept.", { min: 1 })
    .default(2 ** 18),
  minDF: param
    .double("Minimum number of documents that a term must appear in. A value below 1 is a fraction of all documents.", {
      min: 0,
    })
    .default(1),
  maxDF: param
    .double("Maximum number of documents that a term may appear in. A value below 1 is a fraction of all documents.", {
      min: 0,
    })
    .default(2 ** 63),
  minTF: param
    .double(
      "Minimum count of a term in a document for it to be counted there. A value below 1 is a fraction of the document's tokens.",
      {
        min: 0,
      },
    )
    .default(1),
  binary: param.boolean("Whether to set every non-zero count to 1.").default(false),
};

const stored = { vocabulary: cell.array(cell.string) };

/** Learns a vocabulary of the most frequent terms. Ties are broken alphabetically. */
export class CountVectorizer extends Estimator<typeof params, CountVectorizerModel> {
  static readonly definition = { className: "org.apache.spark.ml.feature.CountVectorizer", params };

  protected train(frame: Frame, context: FitContext): CountVectorizerModel | undefined {
    const { inputCol, vocabSize, minDF, maxDF } = this.params;
    if (minDF < 1 === maxDF < 1 && maxDF < minDF)
      throw new PipefitError(`maxDF must be at least minDF, ${minDF}, but is ${maxDF}.`);
    const options = { maxTerms: vocabSize, minDocuments: minDF, maxDocuments: maxDF };
    const entries = context.aggregate(frame, vocabulary(trainingTokens(frame, inputCol), options));
    if (!entries) return undefined;
    if (entries.length === 0)
      context.warn(frame, "no term is kept, so all vectors are empty. Lower minDF, or raise maxDF.");
    return new CountVectorizerModel(this.optionsFor(CountVectorizerModel), {
      vocabulary: entries.map(([term]) => term),
    });
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    return vocabularyMemory(size);
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, { type: "vector" });
  }
}

/** Counts the terms of each row that are in a vocabulary. */
export class CountVectorizerModel extends Model<typeof params, RowOf<typeof stored>> {
  static readonly definition = {
    className: "org.apache.spark.ml.feature.CountVectorizerModel",
    params,
    persistence: oneRow(stored, (row) => repeated("the vocabulary", row.vocabulary)),
  };

  /** Creates a model from a known vocabulary. */
  static fromVocabulary(terms: readonly string[], options: StageOptions<typeof params>): CountVectorizerModel {
    const problem = repeated("the vocabulary", terms);
    if (problem) throw new PipefitError(`CountVectorizerModel: ${problem}. List each term once.`);
    return new CountVectorizerModel(options, { vocabulary: [...terms] });
  }

  /** The terms, by their positions in the vectors. */
  get vocabulary(): readonly string[] {
    return this.data.vocabulary;
  }

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, minTF, binary } = this.params;
    const { vocabulary: names } = this;
    const tokens = notNull(frame, tokensInput(frame, inputCol));
    return frame.add(outputCol, { type: "vector", size: names.length, names }, [tokens], ([{ offsets, items }]) => {
      const all = tally(offsets, TermTable.of(names).find(items), names.length);
      const counts = minTF === 0 || minTF === 1 ? all : withoutRare(all, offsets, minTF);
      if (binary) counts.values.fill(1);
      return counts;
    });
  }
}

function withoutRare(counts: SparseColumn, tokenOffsets: Int32Array, minTF: number): SparseColumn {
  const { length, size, offsets, indices, values } = counts;
  const kept = new SparseBuilder(length, values.length);
  for (let row = 0; row < length; row++) {
    const minCount = minTF >= 1 ? minTF : (tokenOffsets[row + 1] - tokenOffsets[row]) * minTF;
    for (let k = offsets[row]; k < offsets[row + 1]; k++) if (values[k] >= minCount) kept.push(indices[k], values[k]);
    kept.endRow();
  }
  return kept.finish(size);
}
