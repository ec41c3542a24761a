import {
  type ListColumn,
  listColumn,
  type NumberColumn,
  numberColumn,
  type TextColumn,
} from "../../../columns/column.js";
import { PipefitError, quote } from "../../../columns/errors.js";
import { arrayOf } from "../../../columns/schema.js";
import { denseColumn } from "../../../columns/vector.js";
import { dot } from "../../../math/linalg/arrays.js";
import { NO_TERM, TermTable } from "../../../math/text/term-table.js";
import { Estimator, type FitCost } from "../../../pipeline/estimator.js";
import { param } from "../../../pipeline/params/params.js";
import { maxIter, oneColumn, seedFor, sparkOnly } from "../../../pipeline/params/shared-params.js";
import { cell, type RowOf } from "../../../pipeline/persistence/cells.js";
import { type FolderReader, type Persistence, savedBefore } from "../../../pipeline/persistence/folder.js";
import { Model } from "../../../pipeline/transformer.js";
import type { FitContext } from "../../../plan/aggregation.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, tokensInput } from "../../../plan/inputs.js";
import { bytesFor, type InputSize, type MemoryEstimate, sumEstimates } from "../../../plan/memory-estimates.js";
import { repeated } from "../distinct.js";
import { trainingTokens, vocabulary, vocabularyMemory } from "./vocabulary.js";
import { planRounds, skipGramDescent } from "./word2vec-training.js";

const className = "org.apache.spark.ml.feature.Word2Vec";

const params = {
  ...oneColumn,
  vectorSize: param.int("Dimension of the word vectors.", { min: 1 }).default(100),
  windowSize: param.int("Number of context words on each side of a word.", { min: 1 }).default(5),
  minCount: param.int("Minimum number of times that a word must occur to be in the vocabulary.", { min: 0 }).default(5),
  maxSentenceLength: param
    .int("Maximum sentence length, in words. Longer rows are split into sentences of this length.", { min: 1 })
    .default(1000),
  maxIter: maxIter.default(1),
  stepSize: param.double("Initial learning rate. It decays during training.", { above: 0 }).default(0.025),
  numPartitions: param.int(sparkOnly("Number of partitions used for training."), { min: 1 }).default(1),
  seed: seedFor(className),
};

/** Maximum of vocabulary size times vectorSize. There are twice as many weights, and every task holds three copies. */
const MAX_NUMBERS = 50_000_000;

interface Embedding {
  readonly words: readonly string[];
  /** One vector after another, in the order of `words`. */
  readonly vectors: Float32Array;
}

/** Estimates the memory for the two weight matrices, one round's updates and each word's path in the Huffman tree. */
function vectorMemory(words: number, vectorSize: number): MemoryEstimate {
  return sumEstimates(bytesFor(words * vectorSize, 48, 16), bytesFor(words, 500, 300));
}

/** Learns a vector for each word from the words around it, by skip-gram with a hierarchical softmax. */
export class Word2Vec extends Estimator<typeof params, Word2VecModel> {
  static readonly definition = { className, params, agreement: "statistical" as const };

  protected train(frame: Frame, context: FitContext): Word2VecModel | undefined {
    const { inputCol, vectorSize, minCount } = this.params;
    const tokens = trainingTokens(frame, inputCol);
    const maxWords = Math.floor(MAX_NUMBERS / vectorSize);
    const entries = context.aggregate(frame, vocabulary(tokens, { maxTerms: maxWords + 1, minOccurrences: minCount }));
    if (!entries) return undefined;
    if (entries.length === 0) throw new PipefitError(`no word occurs ${minCount} times or more. Lower minCount.`);
    if (entries.length > maxWords) {
      throw new PipefitError(
        `over ${maxWords} words occur ${minCount} times or more, and their vectors would have over ${MAX_NUMBERS} numbers. ` +
          "Raise minCount, or lower vectorSize.",
      );
    }
    context.memory.reserve(frame, vectorMemory(entries.length, vectorSize));
    const words = entries.map(([word]) => word);
    const known = frame.derive("known words", { type: arrayOf("integer") }, [tokens], ([column]) =>
      knownWords(column, words),
    );
    const counts = entries.map(([, count]) => count);
    const vectors = context.aggregate(frame, skipGramDescent([known, frame.position], counts, this.params));
    return vectors && new Word2VecModel(this.optionsFor(Word2VecModel), { words, vectors });
  }

  /** @internal */
  override estimateCost(): FitCost {
    const rounds = 1 + Math.max(1, planRounds(this.params.maxIter).rounds);
    return { rounds: [rounds, rounds] };
  }

  /** @internal */
  override memory(size: InputSize): MemoryEstimate {
    const { vectorSize } = this.params;
    const words = Math.min(size.assumeDistinct(Number.POSITIVE_INFINITY) / 4, MAX_NUMBERS / vectorSize);
    return sumEstimates(vocabularyMemory(size), vectorMemory(words, vectorSize));
  }

  protected declare(frame: Frame): Frame {
    return frame.promise(this.params.outputCol, { type: "vector", size: this.params.vectorSize });
  }
}

/** Maps each row's tokens to their indices in `words`, dropping unknown tokens. */
function knownWords(
  { length, offsets: rows, items }: ListColumn<TextColumn>,
  words: readonly string[],
): ListColumn<NumberColumn> {
  const numbers = TermTable.of(words).find(items);
  const [offsets, known] = [new Int32Array(length + 1), new Float64Array(numbers.length)];
  for (let row = 0, count = 0; row < length; row++) {
    for (let k = rows[row]; k < rows[row + 1]; k++) if (numbers[k] !== NO_TERM) known[count++] = numbers[k];
    offsets[row + 1] = count;
  }
  return listColumn(offsets, numberColumn(known.subarray(0, offsets[length])));
}

const stored = { word: cell.string, vector: cell.floats };

/** Before Spark 2.2, one row held the index of each word and all the vectors end to end. */
async function readVectors(folder: FolderReader): Promise<RowOf<typeof stored>[]> {
  if (!savedBefore(folder, 2, 2)) return folder.table("data", stored);
  const cells = { wordIndex: cell.map(cell.string, cell.int), wordVectors: cell.floats };
  const { wordIndex, wordVectors } = await folder.row("data", cells);
  const words = [...wordIndex].sort((a, b) => a[1] - b[1]);
  const size = wordVectors.length / words.length;
  if (!Number.isInteger(size) || words.some(([, index], position) => index !== position))
    throw folder.damaged("its wordIndex does not match its wordVectors");
  return words.map(([word, index]) => ({ word, vector: wordVectors.subarray(index * size, (index + 1) * size) }));
}

const persistence: Persistence<Word2VecModel> = {
  save(model, folder) {
    const rows = model.getVectors().map(({ word, vector }) => ({ word, vector: Float64Array.from(vector) }));
    folder.table("data", stored, rows);
  },
  async load(folder) {
    const rows = await readVectors(folder);
    const words = rows.map(({ word }) => word);
    const size = rows[0]?.vector.length;
    const uneven = rows.some(({ vector }) => vector.length !== size) && "its vectors differ in size";
    const problem = size ? uneven || repeated("its list of words", words) : "it has no vectors";
    if (problem) throw folder.damaged(problem);
    const vectors = new Float32Array(rows.length * size);
    for (const [index, { vector }] of rows.entries()) vectors.set(vector, index * size);
    return { data: { words, vectors } };
  },
};

/** Maps each row to the mean of its tokens' vectors. An unknown token counts as a vector of zeros. */
export class Word2VecModel extends Model<typeof params, Embedding> {
  static readonly definition = { className: `${className}Model`, params, persistence };

  /** Returns every word with its vector. */
  getVectors(): { word: string; vector: number[] }[] {
    return this.data.words.map((word, index) => ({ word, vector: [...this.vectorOf(index)] }));
  }

  /**
   * Finds the `count` words with the highest cosine similarity to a word or a vector, most similar first. The word
   * itself is excluded.
   */
  findSynonyms(target: string | readonly number[], count: number): { word: string; similarity: number }[] {
    const { words } = this.data;
    const refuse = (problem: string): never => {
      throw new PipefitError(`${this.title}: ${problem}`);
    };
    if (!Number.isInteger(count) || count < 1) refuse(`ask for a whole number of synonyms, at least 1, not ${count}.`);
    const targetIndex = typeof target === "string" ? words.indexOf(target) : -1;
    if (typeof target === "string" && targetIndex < 0)
      refuse(`${quote(target)} is not in the vocabulary. getVectors lists the words that are.`);
    const query = typeof target === "string" ? this.vectorOf(targetIndex) : Float64Array.from(target);
    if (query.length !== this.size) refuse(`the vector must have size ${this.size}, but has size ${query.length}.`);
    const squared = dot(query, query);
    return words
      .map((word, index) => {
        const vector = this.vectorOf(index);
        return { word, similarity: dot(query, vector) / Math.sqrt(squared * dot(vector, vector)) || 0 };
      })
      .filter((_, index) => index !== targetIndex)
      .sort((a, b) => b.similarity - a.similarity)
      .slice(0, count);
  }

  private get size(): number {
    return this.data.vectors.length / this.data.words.length;
  }

  private vectorOf(index: number): Float64Array {
    return new Float64Array(this.data.vectors.subarray(index * this.size, (index + 1) * this.size));
  }

  protected apply(frame: Frame): Frame {
    const { size } = this;
    const { words, vectors } = this.data;
    const tokens = notNull(frame, tokensInput(frame, this.params.inputCol));
    return frame.add(this.params.outputCol, { type: "vector", size }, [tokens], ([{ length, offsets, items }]) => {
      const numbers = TermTable.of(words).find(items);
      const means = denseColumn(length, size);
      const { values } = means;
      for (let row = 0; row < length; row++) {
        const at = row * size;
        for (let token = offsets[row]; token < offsets[row + 1]; token++) {
          const from = numbers[token] * size;
          if (from >= 0) for (let k = 0; k < size; k++) values[at + k] += vectors[from + k];
        }
        const scale = 1 / Math.max(1, offsets[row + 1] - offsets[row]);
        for (let k = 0; k < size; k++) values[at + k] *= scale;
      }
      return means;
    });
  }
}
