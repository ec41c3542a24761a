export { HashingTF } from "./hashing-tf.js";
export { IDF, IDFModel } from "./idf.js";
export { StringIndexer, StringIndexerModel } from "./string-indexer.js";
export { Tokenizer } from "./tokenizer.js";
