import { type ListColumn, listColumn, type TextColumn } from "../../../columns/column.js";
import { arrayOf } from "../../../columns/schema.js";
import { mapStrings, textColumn, withoutCodes } from "../../../columns/text.js";
import { withRoom } from "../../../math/text/term-table.js";
import { lowerCase } from "../../../math/text/text-bytes.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, textInput } from "../../../plan/inputs.js";
import { JavaRegex } from "../../../sql/regex/java-regex.js";

const params = {
  ...oneColumn,
  pattern: param.string("Regular expression, in Java syntax.").default("\\s+"),
  gaps: param
    .boolean("Whether the pattern matches the separators between tokens (true) or the tokens themselves (false).")
    .default(true),
  minTokenLength: param.int("Minimum token length. Shorter tokens are dropped.", { min: 0 }).default(1),
  toLowercase: param.boolean("Whether to convert the text to lowercase before matching.").default(true),
};

type Splitter = (text: TextColumn) => ListColumn<TextColumn>;

/** Splits text into tokens with a regular expression. */
export class RegexTokenizer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.RegexTokenizer", params };

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, toLowercase } = this.params;
    const split = this.splitter();
    const text = notNull(frame, textInput(frame, inputCol));
    return frame.add(outputCol, { type: arrayOf("string") }, [text], ([column]) =>
      split(toLowercase ? lowerCase(column) : column),
    );
  }

  private splitter(): Splitter {
    const { pattern, gaps, minTokenLength } = this.params;
    const regex = new JavaRegex(pattern);
    // Without empty tokens, a pattern such as \W+ only classifies each character as part of a token or a separator.
    if (minTokenLength > 0 && (regex.form === "run" || (regex.form === "character" && gaps)))
      return byCharacter((character) => regex.test(character) !== gaps, minTokenLength);
    const tokenize = gaps ? (text: string) => regex.split(text) : regex.extractor(0);
    const isLong = (token = ""): token is string => token.length >= minTokenLength;
    return (column) => {
      const rows = mapStrings(column, (text) => tokenize(text).filter(isLong), []);
      const offsets = new Int32Array(rows.length + 1);
      for (const [row, tokens] of rows.entries()) offsets[row + 1] = offsets[row] + tokens.length;
      return listColumn(offsets, textColumn(rows.flat()));
    };
  }
}

/**
 * Finds the runs of characters that pass a test, as views of the text. Lengths are in UTF-16 code units, as in Java.
 */
function byCharacter(inToken: (character: string) => boolean, minLength: number): Splitter {
  const ascii = Uint8Array.from({ length: 128 }, (_, code) => Number(inToken(String.fromCharCode(code))));
  /** Results for non-ASCII characters, keyed by their bytes read as one integer. */
  const others = new Map<number, boolean>();
  const wideInToken = (bytes: Uint8Array, start: number, end: number): boolean => {
    let key = 0;
    for (let k = start; k < end; k++) key = (key << 8) | bytes[k];
    if (!others.has(key)) others.set(key, inToken(Buffer.from(bytes.subarray(start, end)).toString()));
    return others.get(key) === true;
  };
  return (source) => {
    const text = withoutCodes(source);
    const { bytes } = text;
    const offsets = new Int32Array(text.length + 1);
    let [starts, ends, count] = [new Int32Array(0), new Int32Array(0), 0];
    for (let row = 0; row < text.length; row++) {
      const end = text.ends[row];
      const capacity = count + 1 + ((end - text.starts[row]) >> 1);
      starts = withRoom(starts, capacity);
      ends = withRoom(ends, capacity);
      for (let k = text.starts[row]; k < end; ) {
        starts[count] = k;
        let units = 0;
        let next = k;
        for (; k < end; k = next) {
          next = k + 1;
          while (bytes[k] >= 192 && next < end && next < k + 4 && bytes[next] >> 6 === 2) next++;
          if (bytes[k] < 128 ? ascii[bytes[k]] === 0 : !wideInToken(bytes, k, next)) break;
          units += next - k === 4 ? 2 : 1;
        }
        if (units >= minLength) ends[count++] = k;
        k = next;
      }
      offsets[row + 1] = count;
    }
    const tokens = { length: count, valid: null, starts: starts.subarray(0, count), ends: ends.subarray(0, count) };
    return listColumn(offsets, { ...text, ...tokens });
  };
}
