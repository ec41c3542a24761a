import {
  CountVectorizer,
  FeatureHasher,
  HashingTF,
  IDF,
  IndexToString,
  NGram,
  OneHotEncoder,
  RegexTokenizer,
  StopWordsRemover,
  StringIndexer,
  TargetEncoder,
  Tokenizer,
  VectorIndexer,
  Word2Vec,
} from "../../../lib/index.js";

const WORDS = ["The", "cat", "sat", "on", "a", "naïve", "Mat", "猫", "😀", "and", "ran"];

const rows = Array.from({ length: 40 }, (_, k) => {
  const words = Array.from({ length: (k + 3) % 7 }, (_, j) => WORDS[(k * k + 3 * j) % WORDS.length]);
  return {
    text: words.join(k % 5 ? " " : ",  "),
    words,
    colour: ["red", "green", "grün"][((k * k) % 7) % 3],
    index: k % 4,
    x: Math.sin(k),
    vector: [k % 3, k / 7, k % 2 ? 5 : -1],
    label: Number(k % 3 === 0),
  };
});

export const samples = [
  new Tokenizer({ inputCol: "text" }),
  new RegexTokenizer({ inputCol: "text", pattern: "\\W+" }),
  new RegexTokenizer({ inputCol: "text", pattern: "\\p{Lu}\\p{L}*", gaps: false, toLowercase: false }),
  new StopWordsRemover({ inputCol: "words" }),
  new NGram({ inputCol: "words" }),
  new HashingTF({ inputCol: "words", numFeatures: 13 }),
  new CountVectorizer({ inputCol: "words", vocabSize: 8, minDF: 0.1, minTF: 0.2 }),
  new IDF({ inputCol: "vector" }),
  new Word2Vec({ inputCol: "words", vectorSize: 5, minCount: 2 }),
  new StringIndexer({ inputCols: ["colour", "index"], outputCols: ["a", "b"], handleInvalid: "skip" }),
  new IndexToString({ inputCol: "index", labels: ["a", "b", "ç", "d"] }),
  new OneHotEncoder({ inputCols: ["index", "label"], outputCols: ["a", "b"] }),
  new TargetEncoder({ inputCol: "index", labelCol: "x", targetType: "continuous", smoothing: 2 }),
  new VectorIndexer({ inputCol: "vector", maxCategories: 3, handleInvalid: "skip" }),
  new FeatureHasher({ inputCols: ["colour", "index", "x"], categoricalCols: ["index"], numFeatures: 5 }),
].map((stage) => ({ stage, rows }));
