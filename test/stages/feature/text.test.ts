import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { toColumn } from "../../../lib/columns/from-values.js";
import { arrayOf } from "../../../lib/columns/schema.js";
import {
  CountVectorizer,
  CountVectorizerModel,
  HashingTF,
  loadModel,
  read,
  StopWordsRemover,
  Word2Vec,
} from "../../../lib/index.js";
import { streamKey, uniformStream } from "../../../lib/math/random.js";
import { huffmanPaths } from "../../../lib/math/text/skip-gram.js";
import { vocabulary } from "../../../lib/stages/feature/text/vocabulary.js";
import { scratch } from "../../support/scratch.js";

const QUIET = { onProgress() {} };

test("a HashingTF that Spark 2 saved hashes as Spark 2 did, also once it is changed and saved again", async () => {
  const [old, again] = [join(scratch(), "old"), join(scratch(), "again")];
  const current = new HashingTF({ inputCol: "words", outputCol: "counts", numFeatures: 100 });
  await current.save(old);
  const metadata = join(old, "metadata/part-00000");
  writeFileSync(metadata, readFileSync(metadata, "utf8").replace("4.3.0", "2.3.0"));
  await (await loadModel(old)).with({ binary: true }).save(again);
  const legacy = await loadModel(again);

  // The positions that Spark's own test suite gives for each hash.
  expect([..."abcd"].map((term) => current.indexOf(term))).toEqual([67, 65, 68, 90]);
  expect([..."abcd"].map((term) => legacy.indexOf(term))).toEqual([70, 61, 22, 94]);
  expect(legacy.indexOf("four")).toBe(current.indexOf("four"));
  const [{ counts }] = await legacy.transform(read.rows([{ words: [..."abcd"] }])).collect(QUIET);
  expect(counts.indices).toEqual([22, 61, 70, 94]);
});

test("every language has its stop words, and another is refused", () => {
  expect(StopWordsRemover.loadDefaultStopWords("english")).toHaveLength(181);
  expect(StopWordsRemover.loadDefaultStopWords("russian")).toContain("если");
  expect(() => StopWordsRemover.loadDefaultStopWords("englisch")).toThrow(/Did you mean "english"/);
});

describe("a vocabulary", () => {
  const uniform = uniformStream(streamKey(1));
  const documents = Array.from({ length: 200 }, () =>
    Array.from({ length: 8 }, () => `w${Math.floor(300 * uniform() ** 2)}`),
  );

  test("that is too large for one round is counted in shards, with the same result", () => {
    const aggregation = vocabulary(undefined, { maxTerms: 40, minDocuments: 0.02, maxDocuments: 30 }, 2000);
    const parts = [documents.slice(0, 3), documents.slice(3)].map((part) => toColumn(part, arrayOf("string")));
    let [step, rounds] = [{ next: aggregation.begin() }, 0];
    for (; "next" in step; rounds++) {
      const state = step.next;
      const [left, right] = parts.map((part) => aggregation.add(state, aggregation.zero(state), [part], {}));
      step = aggregation.step(state, aggregation.merge(left, right, state));
    }
    const expected = [...new Set(documents.flat())]
      .sort()
      .filter((term) => {
        const holding = documents.filter((words) => words.includes(term)).length;
        return holding >= 4 && holding <= 30;
      })
      .map((term) => [term, documents.flat().filter((word) => word === term).length])
      .sort((a, b) => b[1] - a[1]);
    expect(rounds).toBeGreaterThan(5);
    expect(step.done).toEqual(expected.slice(0, 40));
  });

  test("refuses a null token, naming its row", async () => {
    const table = read.rows([{ words: ["a"] }, { words: ["b", null] }]);
    await expect(new CountVectorizer({ inputCol: "words" }).fit(table, QUIET)).rejects.toThrow(
      /row 2.*null among its tokens/,
    );
  });

  test("can be given, but not with a term twice", () => {
    const options = { inputCol: "words", outputCol: "counts" };
    const { counts } = CountVectorizerModel.fromVocabulary(["x", "y", "z"], options).predictOne({
      words: ["z", "q", "z"],
    });
    expect(counts).toEqual({ size: 3, indices: [2], values: [2] });
    expect(() => CountVectorizerModel.fromVocabulary(["x", "x"], options)).toThrow(/"x" twice/);
  });
});

describe("Word2Vec", () => {
  test("its tree gives the shortest codes", () => {
    const { offsets } = huffmanPaths([45, 16, 13, 12, 9, 5]);
    expect([...offsets.subarray(1)].map((end, word) => end - offsets[word])).toEqual([1, 3, 3, 3, 4, 4]);
  });

  const uniform = uniformStream(streamKey(2));
  const rows = Array.from({ length: 3000 }, () => {
    const topic = "abcdef"[Math.floor(6 * uniform())];
    return { words: Array.from({ length: 10 }, () => (uniform() < 0.3 ? "the" : topic + Math.floor(8 * uniform()))) };
  });
  const estimator = new Word2Vec({ inputCol: "words", vectorSize: 10 });

  test.each([1, 12])("finds the words of one topic to be synonyms, on %i partitions", async (partitions) => {
    const model = await estimator.fit(read.rows(rows, { partitionRows: rows.length / partitions }), QUIET);
    for (const { word } of model.getVectors().filter((each) => each.word !== "the"))
      expect(model.findSynonyms(word, 7).map((synonym) => synonym.word[0])).toEqual(Array(7).fill(word[0]));
  });

  test("ranks by cosine, and leaves out a word but not a vector's own word", async () => {
    const model = await estimator.fit(read.rows(rows.slice(0, 300)), QUIET);
    const [first, second] = model.getVectors();
    const cosine =
      first.vector.reduce((sum, x, k) => sum + x * second.vector[k], 0) /
      Math.hypot(...first.vector) /
      Math.hypot(...second.vector);
    const synonyms = model.findSynonyms(first.word, 1000);
    expect(synonyms).toHaveLength(model.getVectors().length - 1);
    expect(synonyms.find(({ word }) => word === second.word).similarity).toBeCloseTo(cosine, 12);
    expect(model.findSynonyms(first.vector, 1)[0].word).toBe(first.word);
    expect(() => model.findSynonyms("zebra", 1)).toThrow(/not in the vocabulary/);
    expect(() => model.findSynonyms([1, 2], 1)).toThrow(/size 10/);
  });
});
