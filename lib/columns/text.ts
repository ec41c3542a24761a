import { bufferOf } from "./bytes.js";
import { isNull, type TextColumn } from "./column.js";

/** Encodes strings as a column. */
export function textColumn(values: readonly (string | null)[]): TextColumn {
  const starts = new Int32Array(values.length);
  const ends = new Int32Array(values.length);
  const joined = values.join("");
  const ascii = Buffer.byteLength(joined) === joined.length;
  // Only ASCII is encoded in one call, because halves of a surrogate pair in adjacent rows would combine.
  const bytes = ascii ? Buffer.from(joined, "latin1") : Buffer.allocUnsafe(3 * joined.length);
  let valid: Uint8Array | null = null;
  let end = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    starts[row] = end;
    if (value === null) {
      valid ??= new Uint8Array(values.length).fill(1);
      valid[row] = 0;
    } else {
      end += ascii ? value.length : bytes.write(value, end);
    }
    ends[row] = end;
  }
  const used = new Uint8Array(bytes.buffer, bytes.byteOffset, end);
  return {
    layout: "text",
    length: values.length,
    valid,
    bytes: ascii ? used : used.slice(),
    starts,
    ends,
    codes: null,
  };
}

/** A column whose row `i` is row `codes[i]` of `dictionary`, which has no codes or nulls of its own. */
export function dictionaryColumn(dictionary: TextColumn, codes: Int32Array, valid: Uint8Array | null): TextColumn {
  return { ...dictionary, length: codes.length, valid, codes };
}

/** The entry that a row holds. */
export function entryOf(column: TextColumn, row: number): number {
  return column.codes ? column.codes[row] : row;
}

/** Returns a function that decodes one entry of the column. */
export function entryReader({ bytes, starts, ends }: TextColumn): (entry: number) => string {
  const buffer = bufferOf(bytes);
  return (entry) => buffer.toString("utf8", starts[entry], ends[entry]);
}

/** Applies `convert` to each row's string, once for each entry that is in use. A null row gives `ifNull`. */
export function mapStrings<T, N>(column: TextColumn, convert: (text: string, row: number) => T, ifNull: N): (T | N)[] {
  const read = entryReader(column);
  const results = new Array<T | N>(column.length);
  const seen = new Map<number, T>();
  for (let row = 0; row < column.length; row++) {
    if (isNull(column, row)) {
      results[row] = ifNull;
    } else if (column.codes === null) {
      results[row] = convert(read(row), row);
    } else {
      const entry = column.codes[row];
      if (!seen.has(entry)) seen.set(entry, convert(read(entry), row));
      results[row] = seen.get(entry) as T;
    }
  }
  return results;
}

/** Decodes a column. */
export function toStrings(column: TextColumn): (string | null)[] {
  return mapStrings(column, (text) => text, null);
}

/** The same rows with no dictionary: row `i` is entry `i`. No bytes are copied. */
export function withoutCodes(column: TextColumn): TextColumn {
  const { codes } = column;
  if (codes === null) return column;
  const starts = new Int32Array(codes.length);
  const ends = new Int32Array(codes.length);
  for (let row = 0; row < codes.length; row++) {
    if (isNull(column, row)) continue;
    starts[row] = column.starts[codes[row]];
    ends[row] = column.ends[codes[row]];
  }
  return { ...column, starts, ends, codes: null };
}

/** Copies the rows into one contiguous buffer, as Arrow and Parquet require. */
export function packText(column: TextColumn): { bytes: Uint8Array; offsets: Int32Array } {
  const { starts, ends, length } = withoutCodes(column);
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    offsets[row + 1] = offsets[row] + (isNull(column, row) ? 0 : ends[row] - starts[row]);
  }
  const bytes = new Uint8Array(offsets[length]);
  for (let row = 0; row < length; row++) {
    const size = offsets[row + 1] - offsets[row];
    // A view costs about as much as copying 32 bytes one by one.
    if (size > 32) bytes.set(column.bytes.subarray(starts[row], ends[row]), offsets[row]);
    else for (let k = 0; k < size; k++) bytes[offsets[row] + k] = column.bytes[starts[row] + k];
  }
  return { bytes, offsets };
}

/** Wraps contiguous bytes as a column. */
export function packedTextColumn(bytes: Uint8Array, offsets: Int32Array, valid: Uint8Array | null): TextColumn {
  const [starts, ends] = [offsets.subarray(0, -1), offsets.subarray(1)];
  return { layout: "text", length: starts.length, valid, bytes, starts, ends, codes: null };
}

/** The entries of a column's dictionary as rows, if there are fewer entries than rows. */
export function shortDictionary(column: TextColumn): TextColumn | undefined {
  const { codes, starts, length } = column;
  return codes && starts.length < length ? { ...column, length: starts.length, valid: null, codes: null } : undefined;
}
