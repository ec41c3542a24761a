/** LIBSVM: a label, for ranking a `qid:`, and then `index:value` pairs, with one row per line. */

import { type Batch, type Column, longColumn, numberColumn } from "../../columns/column.js";
import { quote } from "../../columns/errors.js";
import { doublesToFill } from "../../columns/memory/allocation.js";
import type { Schema } from "../../columns/schema.js";
import { SparseBuilder } from "../../columns/vector.js";
import { refuseWebPage } from "../datasets/placeholders.js";
import { flag, type OptionParsers, parseOptions, TEXT_OPTIONS, type TextOptions, wholeNumber } from "./options.js";
import { type Records, splitLines } from "./records.js";
import { textReader } from "./schema-inference.js";
import { openEach } from "./source.js";
import type { Parser } from "./text-format.js";
import { afterDigits, numberTraits, parseDouble } from "./values/numbers.js";
import { HAS_COMMA, NOT_POINT } from "./values/traits.js";

/** Options for reading LIBSVM. */
export interface LibsvmOptions extends TextOptions {
  /** The size of the vectors. The default is the highest index, which may differ between training and test files. */
  readonly numFeatures?: number;
  /** Whether indices start at 0, as scikit-learn writes them, rather than at 1. */
  readonly zeroBased?: boolean;
}

interface Libsvm {
  readonly options: LibsvmOptions;
  readonly syntax: LibsvmOptions;
  readonly block: Records;
  /** The minimum size that holds every vector of a piece, and whether any row has a query ID. */
  readonly tally: { readonly size: number; readonly hasQid: boolean };
  /** The size of the table's vectors. */
  readonly decoding: number;
}

const OPTIONS = {
  numFeatures: wholeNumber(1),
  zeroBased: flag,
  ...TEXT_OPTIONS,
} satisfies OptionParsers<LibsvmOptions>;
const [HASH, COLON] = [35, 58];
const QID = Buffer.from("qid:");
const MAX_FEATURES = 2 ** 31 - 1;

/** Steps through the words of a line, up to any comment. */
class Words {
  start = 0;
  end = 0;
  private limit = 0;

  constructor(private readonly block: Records) {}

  /** Moves to a record's first word, and returns whether it has one. */
  first(record: number): boolean {
    this.end = this.block.starts[record];
    this.limit = this.block.ends[record];
    return this.next();
  }

  next(): boolean {
    const { bytes } = this.block;
    let at = this.end;
    while (at < this.limit && bytes[at] <= 32) at++;
    this.start = at;
    while (at < this.limit && bytes[at] > 32 && bytes[at] !== HASH) at++;
    this.end = at;
    return at > this.start;
  }

  /** The text after `qid:`, if the word starts so. */
  get qid(): string | undefined {
    const { bytes } = this.block;
    const after = this.start + QID.length;
    if (bytes[this.start] !== QID[0] || !QID.equals(bytes.subarray(this.start, after))) return undefined;
    return bytes.toString("latin1", after, this.end);
  }

  get text(): string {
    return quote(this.block.bytes.toString("utf8", this.start, Math.min(this.end, this.start + 100)));
  }
}

function isNumber(bytes: Buffer, start: number, end: number): boolean {
  return start < end && (numberTraits(bytes, start, end) & (NOT_POINT | HAS_COMMA)) === 0;
}

class LibsvmParser implements Parser<Libsvm> {
  private readonly base: number;
  private size = 0;
  private hasQid = false;

  constructor(private readonly options: LibsvmOptions) {
    this.base = options.zeroBased ? 0 : 1;
  }

  split(bytes: Uint8Array, last: boolean): Records {
    return splitLines(bytes, last);
  }

  tally(): Libsvm["tally"] {
    return { size: this.size, hasQid: this.hasQid };
  }

  inspect(block: Records): number {
    const words = new Words(block);
    let rows = 0;
    for (const record of block.good()) {
      if (!words.first(record)) continue;
      const problem = this.check(block.bytes, words);
      if (problem === undefined) rows++;
      else block.reject(record, problem);
    }
    return rows;
  }

  *decode(block: Records, fields: Schema, size: number): Iterable<Batch> {
    const { bytes } = block;
    const words = new Words(block);
    const records = block.good().filter((record) => words.first(record));
    const labels = doublesToFill(records.length);
    const qids = new BigInt64Array(records.length);
    const hasQid = new Uint8Array(records.length);
    const wanted = fields.some(({ type }) => type === "vector");
    const vectors = new SparseBuilder(records.length, wanted ? block.used >> 3 : 0);
    for (const [row, record] of records.entries()) {
      words.first(record);
      labels[row] = parseDouble(bytes, words.start, words.end, ".");
      let more = words.next();
      const qid = more ? words.qid : undefined;
      if (qid !== undefined) {
        qids[row] = BigInt(qid);
        hasQid[row] = 1;
        more = words.next();
      }
      for (; wanted && more; more = words.next()) {
        const colon = afterDigits(bytes, words.start, words.end);
        vectors.push(
          parseDouble(bytes, words.start, colon, ".") - this.base,
          parseDouble(bytes, colon + 1, words.end, "."),
        );
      }
      vectors.endRow();
    }
    const columns = fields.map(({ name, type }): Column => {
      if (name === "qid") return longColumn(qids, hasQid.includes(0) ? hasQid : null);
      return type === "vector" ? vectors.finish(size) : numberColumn(labels);
    });
    yield { length: records.length, columns };
  }

  /**
   * Validates a line, starting from its first word, and returns the reason if it is malformed. A valid line is tallied.
   */
  private check(bytes: Buffer, words: Words): string | undefined {
    const { numFeatures } = this.options;
    if (!isNumber(bytes, words.start, words.end)) return `column "label" must be a number, but holds ${words.text}.`;
    let more = words.next();
    const qid = more ? words.qid : undefined;
    if (qid !== undefined) {
      if (!/^-?\d{1,19}$/.test(qid) || BigInt.asIntN(64, BigInt(qid)) !== BigInt(qid))
        return `column "qid" must be a whole number that fits in 64 bits, but holds ${words.text}.`;
      more = words.next();
    }
    let size = 0;
    for (; more; more = words.next()) {
      const colon = afterDigits(bytes, words.start, words.end);
      if (colon === words.start || bytes[colon] !== COLON || !isNumber(bytes, colon + 1, words.end)) {
        return `column "features" must be pairs such as 3:0.5, but holds ${words.text}.`;
      }
      const index = parseDouble(bytes, words.start, colon, ".") - this.base;
      if (index < 0)
        return `${words.text} has index 0, but indices start at 1. For such a file, set the option zeroBased to true.`;
      if (index < size) return `${words.text} is out of order: indices must ascend within a row. Sort them.`;
      if (!(index < (numFeatures ?? MAX_FEATURES))) {
        const limit = numFeatures
          ? `${numFeatures} features of the option numFeatures`
          : `limit of ${MAX_FEATURES} features`;
        return `${words.text} exceeds the ${limit}.`;
      }
      size = index + 1;
    }
    this.size = Math.max(this.size, size);
    this.hasQid ||= qid !== undefined;
    return undefined;
  }
}

/** Reads LIBSVM into the columns `label`, `qid` if any row has one, and `features`. */
export const libsvmReader = textReader<Libsvm>({
  parseOptions: (given) => parseOptions("reading LIBSVM", OPTIONS, given),
  open: (files, options) =>
    openEach(files, options, ({ bytes, source }) => {
      refuseWebPage(bytes, source.file.uri);
      return options;
    }),
  parser: (options) => new LibsvmParser(options),
  inferSchema(pieces, { numFeatures }) {
    const size = numFeatures ?? pieces.reduce((largest, { tally }) => Math.max(largest, tally.size), 0);
    const schema: Schema = [
      { name: "label", type: "double" },
      ...(pieces.some(({ tally }) => tally.hasQid) ? [{ name: "qid", type: "long" } as const] : []),
      { name: "features", type: "vector", size },
    ];
    return { schema, decoding: size, warnings: [] };
  },
});
