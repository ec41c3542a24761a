import { type Column, isNull, itemType, type ListColumn, type SparseColumn } from "../../../columns/column.js";
import { type DataType, isIntegral, kindOf } from "../../../columns/schema.js";
import { withoutCodes } from "../../../columns/text.js";
import { bucket, finishHash, mixBlock, murmur3, SPARK_SEED } from "../../../math/murmur.js";
import { tally } from "../../../math/text/tally.js";
import { hashBuckets, hashedWordCounts } from "../../../math/text/text-bytes.js";
import type { StageParts } from "../../../pipeline/definition.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import type { Persistence } from "../../../pipeline/persistence/folder.js";
import type { StageOptions } from "../../../pipeline/stage.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import type { Ref } from "../../../plan/graph.js";
import { notNull, tokensInput } from "../../../plan/inputs.js";

const params = {
  ...oneColumn,
  numFeatures: param
    .int("Number of features in the output vectors. Use a power of two to distribute the hashes evenly.", { min: 1 })
    .default(2 ** 18),
  binary: param.boolean("Whether to set every non-zero count to 1.").default(false),
};

/** Marks a stage that Spark 2 saved. Its hash differs for a term whose length in bytes is not a multiple of 4. */
interface Legacy {
  readonly spark2Hash: true;
}

/** Spark also chooses the hash by the version in the stage's metadata, so only that version is saved. */
const persistence: Persistence<HashingTF> = {
  save: (stage, folder) => stage.parts.data && folder.metadata({ sparkVersion: "2.4.8" }),
  load: async (folder) => (folder.sparkVersion[0] < 3 ? { data: { spark2Hash: true } satisfies Legacy } : {}),
};

/** Counts the terms of each row, at positions given by their hashes. Terms are strings, numbers or booleans. */
export class HashingTF extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.HashingTF", params, persistence };

  constructor(
    options?: StageOptions<typeof params>,
    /** @internal */
    private readonly legacy?: Legacy,
  ) {
    super(options);
  }

  /** The position at which a term is counted. */
  indexOf(term: string): number {
    const bytes = Buffer.from(term);
    return bucket(murmur3(bytes, 0, bytes.length, SPARK_SEED, this.legacy?.spark2Hash), this.params.numFeatures);
  }

  /** @internal */
  override get parts(): StageParts {
    return { ...super.parts, data: this.legacy };
  }

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, numFeatures, binary } = this.params;
    const shape = { type: "vector", size: numFeatures } as const;
    const finished = (counts: SparseColumn): SparseColumn =>
      binary ? { ...counts, values: counts.values.fill(1) } : counts;
    const terms = termsInput(frame, inputCol);
    // Directly after a Tokenizer, the text is split and hashed in one step, so the token column is not needed.
    const text = !this.legacy && terms.node.kind === "derived" && terms.node.tokenizedText;
    if (text)
      return frame.add(outputCol, shape, [text], ([column]) =>
        finished(hashedWordCounts(column, SPARK_SEED, numFeatures)),
      );
    const type = itemType(terms.field.type);
    return frame.add(outputCol, shape, [notNull(frame, terms)], ([{ offsets, items }]) =>
      finished(tally(offsets, this.positions(items, type), numFeatures)),
    );
  }

  private positions(terms: Column, type: DataType): Int32Array {
    const size = this.params.numFeatures;
    const positions =
      terms.layout === "text" && !this.legacy
        ? hashBuckets(terms, SPARK_SEED, size)
        : hashes(terms, type).map((hash) => bucket(hash, size));
    if (!terms.valid) return positions;
    return positions.map((position, k) => (isNull(terms, k) ? SPARK_SEED % size : position));
  }
}

function termsInput(frame: Frame, name: string): Ref<ListColumn> {
  const ref = frame.column(name);
  const item = kindOf(ref.field.type) === "array" ? itemType(ref.field.type) : "void";
  const plain = isIntegral(item) || item === "float" || item === "double" || item === "boolean";
  return plain ? (ref as Ref<ListColumn>) : tokensInput(frame, name);
}

/** Numbers are hashed by their bits, as one block of 4 bytes or two. Text is hashed as Spark 2 did. */
function hashes(terms: Column, type: DataType): Int32Array {
  const each = (hash: (term: number) => number): Int32Array => new Int32Array(terms.length).map((_, k) => hash(k));
  if (terms.layout === "text") {
    const { bytes, starts, ends } = withoutCodes(terms);
    return each((k) => murmur3(bytes, starts[k], ends[k], SPARK_SEED, true));
  }
  if (terms.layout !== "number" && terms.layout !== "long") throw new TypeError(`cannot hash ${kindOf(type)}`);
  if (terms.layout === "long" || type === "double") {
    const blocks = new Int32Array(terms.values.buffer, terms.values.byteOffset, 2 * terms.length);
    // Java hashes every NaN as one canonical bit pattern.
    const block = (k: number, half: number): number =>
      Number.isNaN(terms.values[k]) ? half * 0x7ff80000 : blocks[2 * k + half];
    return each((k) => finishHash(mixBlock(mixBlock(SPARK_SEED, block(k, 0)), block(k, 1)), 8));
  }
  const blocks = type === "float" ? new Int32Array(Float32Array.from(terms.values).buffer) : terms.values;
  return each((k) => finishHash(mixBlock(SPARK_SEED, Number.isNaN(terms.values[k]) ? 0x7fc00000 : blocks[k]), 4));
}
