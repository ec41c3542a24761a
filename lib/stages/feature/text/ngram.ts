import { isNull, type ListColumn, listColumn, type TextColumn } from "../../../columns/column.js";
import { arrayOf } from "../../../columns/schema.js";
import { withoutCodes } from "../../../columns/text.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, tokensInput } from "../../../plan/inputs.js";

const params = { ...oneColumn, n: param.int("Number of tokens in each n-gram.", { min: 1 }).default(2) };

/** The text that Spark writes for a null token in an n-gram. */
const NULL = Buffer.from("null");
const SPACE = 32;

/** Joins every `n` consecutive tokens with spaces. A row with fewer than `n` tokens has no n-grams. */
export class NGram extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.NGram", params };

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, n } = this.params;
    const tokens = notNull(frame, tokensInput(frame, inputCol));
    return frame.add(outputCol, { type: arrayOf("string") }, [tokens], ([column]) => nGrams(column, n));
  }
}

/** The tokens are written out once, so that the n-grams are overlapping views of that one text. */
function nGrams({ length, offsets: rows, items }: ListColumn<TextColumn>, n: number): ListColumn<TextColumn> {
  const { bytes, tokenStarts } = joinWithSpaces(withoutCodes(items));
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++)
    offsets[row + 1] = offsets[row] + Math.max(0, rows[row + 1] - rows[row] - n + 1);
  const [starts, ends] = [new Int32Array(offsets[length]), new Int32Array(offsets[length])];
  for (let row = 0; row < length; row++) {
    for (let gram = offsets[row], token = rows[row]; gram < offsets[row + 1]; gram++, token++) {
      starts[gram] = tokenStarts[token];
      ends[gram] = tokenStarts[token + n] - 1;
    }
  }
  return listColumn(offsets, { layout: "text", length: starts.length, valid: null, bytes, starts, ends, codes: null });
}

/** Concatenates the tokens, each followed by a space, and returns the offset of each. */
function joinWithSpaces(tokens: TextColumn): { bytes: Uint8Array; tokenStarts: Int32Array } {
  const { length, starts, ends } = tokens;
  const tokenStarts = new Int32Array(length + 1);
  for (let k = 0; k < length; k++)
    tokenStarts[k + 1] = tokenStarts[k] + (isNull(tokens, k) ? NULL.length : ends[k] - starts[k]) + 1;
  const bytes = new Uint8Array(tokenStarts[length]).fill(SPACE);
  for (let k = 0; k < length; k++) {
    if (isNull(tokens, k)) bytes.set(NULL, tokenStarts[k]);
    else for (let from = starts[k], to = tokenStarts[k]; from < ends[k]; from++) bytes[to++] = tokens.bytes[from];
  }
  return { bytes, tokenStarts };
}
