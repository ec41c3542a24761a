import type { Frame } from "../../pipeline/frame.js";
import { notNull, textInput } from "../../pipeline/inputs.js";
import { oneColumn } from "../../pipeline/shared-params.js";
import { Transformer } from "../../pipeline/transformer.js";
import { type ListColumn, listColumn, type TextColumn } from "../../table/column.js";
import { arrayOf } from "../../table/schema.js";
import { entryReader, withoutCodes } from "../../table/text.js";

const params = oneColumn;

/** Lower-cases text and splits it at each white space character. Empty tokens stay, except at the end. */
export class Tokenizer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.Tokenizer", params };

  protected apply(frame: Frame): Frame {
    const text = notNull(frame, textInput(frame, this.params.inputCol));
    return frame.add(this.params.outputCol, { type: arrayOf("string") }, [text], ([column]) =>
      split(lowerCase(column)),
    );
  }
}

/** Works on the bytes, and makes a string only of a row that is not ASCII. */
function lowerCase(coded: TextColumn): TextColumn {
  const column = withoutCodes(coded);
  const { length, bytes: source } = column;
  const read = entryReader(column);
  const [starts, ends] = [new Int32Array(length), new Int32Array(length)];
  let remaining = column.ends.reduce((total, end, row) => total + end - column.starts[row], 0);
  let bytes = new Uint8Array(remaining);
  let at = 0;
  for (let row = 0; row < length; row++) {
    starts[row] = at;
    remaining -= column.ends[row] - column.starts[row];
    let seen = 0;
    for (let k = column.starts[row], end = column.ends[row]; k < end; k++) {
      const byte = source[k];
      seen |= byte;
      bytes[at++] = (byte - 65) >>> 0 < 26 ? byte + 32 : byte;
    }
    if (seen >= 128) {
      const lowered = Buffer.from(read(row).toLowerCase());
      at = starts[row] + lowered.length;
      if (at + remaining > bytes.length) {
        const grown = new Uint8Array(Math.ceil(1.125 * (at + remaining)));
        grown.set(bytes);
        bytes = grown;
      }
      bytes.set(lowered, starts[row]);
    }
    ends[row] = at;
  }
  return { ...column, bytes: bytes.subarray(0, at), starts, ends };
}

/** Java's `\s`: space, tab, line feed, vertical tab, form feed and carriage return. */
function isSpace(byte: number): boolean {
  return byte === 32 || (byte - 9) >>> 0 < 5;
}

function split(text: TextColumn): ListColumn<TextColumn> {
  const { length, bytes } = text;
  let most = length;
  for (let k = 0; k < bytes.length; k++) most += isSpace(bytes[k]) ? 1 : 0;
  const [starts, ends, offsets] = [new Int32Array(most), new Int32Array(most), new Int32Array(length + 1)];
  let count = 0;
  for (let row = 0; row < length; row++) {
    const first = text.starts[row];
    let end = text.ends[row];
    while (end > first && isSpace(bytes[end - 1])) end--;
    // Java gives one empty token for the empty string, but none for a string of spaces.
    if (end > first || text.ends[row] === first) {
      starts[count] = first;
      for (let k = first; k < end; k++) {
        if (!isSpace(bytes[k])) continue;
        ends[count++] = k;
        starts[count] = k + 1;
      }
      ends[count++] = end;
    }
    offsets[row + 1] = count;
  }
  return listColumn(offsets, {
    ...text,
    length: count,
    starts: starts.subarray(0, count),
    ends: ends.subarray(0, count),
  });
}
