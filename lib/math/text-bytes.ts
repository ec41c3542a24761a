/** Work on UTF-8 text that makes no strings. */
import { type ListColumn, listColumn, type TextColumn } from "../table/column.js";
import { entryReader, withoutCodes } from "../table/text.js";
import { Kernel } from "./wasm.js";

type Entries = [text: number, starts: number, ends: number, entries: number];

interface TextExports {
  lowerAscii(text: number, length: number): void;
  findWide(...args: [...Entries, found: number]): number;
  countSpaces(...args: Entries): number;
  split(...args: [...Entries, offsets: number, tokenStarts: number, tokenEnds: number]): void;
  hash(...args: [...Entries, seed: number, size: number]): void;
}

const kernel = new Kernel<TextExports>("text");

/** The kernels read up to this far past an entry. */
const OVERRUN = 16;

/** The same rows with no dictionary, viewing only the stretch of bytes that they lie in. */
function narrowed(coded: TextColumn): TextColumn {
  const column = withoutCodes(coded);
  const { length, starts, ends } = column;
  let [low, high] = [column.bytes.length, 0];
  for (let row = 0; row < length; row++) {
    if (starts[row] < low) low = starts[row];
    if (ends[row] > high) high = ends[row];
  }
  const shifted = (places: Int32Array): Int32Array => (low === 0 ? places : places.map((place) => place - low));
  return { ...column, bytes: column.bytes.subarray(low, high), starts: shifted(starts), ends: shifted(ends) };
}

/** Copies a narrowed column into the kernel, and gives its entries there and the addresses of `more` lists of integers. */
function place({ bytes, starts, ends, length }: TextColumn, ...more: number[]): [Entries, number[]] {
  const [text, startsAt, endsAt, ...others] = kernel.reserve(
    bytes.length + OVERRUN,
    ...[length, length, ...more].map((count) => 4 * count),
  );
  kernel.bytes(text, bytes.length).set(bytes);
  kernel.ints(startsAt, length).set(starts);
  kernel.ints(endsAt, length).set(ends);
  return [[text, startsAt, endsAt, length], others];
}

/** The text in lower case. Only a row that is not all ASCII becomes a string on the way. */
export function lowerCase(source: TextColumn): TextColumn {
  const column = narrowed(source);
  const size = column.bytes.length;
  const [entries, [found]] = place(column, column.length);
  kernel.exports.lowerAscii(entries[0], size);
  const lowered = { ...column, bytes: kernel.bytes(entries[0], size).slice() };
  const wide = kernel.ints(found, kernel.exports.findWide(...entries, found));
  if (wide.length === 0) return lowered;

  const read = entryReader(lowered);
  const [starts, ends, parts] = [column.starts.slice(), column.ends.slice(), [lowered.bytes]];
  let end = size;
  for (const row of wide) {
    const text = read(row);
    const lower = text.toLowerCase();
    if (lower === text) continue;
    const bytes = Buffer.from(lower);
    parts.push(bytes);
    starts[row] = end;
    end += bytes.length;
    ends[row] = end;
  }
  return parts.length === 1 ? lowered : { ...column, bytes: Buffer.concat(parts), starts, ends };
}

/** Each row cut at every ASCII white space character. Empty tokens stay, except at the end of a row. */
export function splitAtSpaces(source: TextColumn): ListColumn<TextColumn> {
  const column = narrowed(source);
  const most = column.length + kernel.exports.countSpaces(...place(column)[0]);
  const [entries, [offsetsAt, startsAt, endsAt]] = place(column, column.length + 1, most, most);
  kernel.exports.split(...entries, offsetsAt, startsAt, endsAt);
  const offsets = kernel.ints(offsetsAt, column.length + 1).slice();
  const length = offsets[column.length];
  const [starts, ends] = [kernel.ints(startsAt, length).slice(), kernel.ints(endsAt, length).slice()];
  return listColumn(offsets, { ...column, length, valid: null, starts, ends });
}

/** Each row's MurmurHash3, modulo `size`. What a null row gets is arbitrary. */
export function hashBuckets(source: TextColumn, seed: number, size: number): Int32Array {
  const [entries] = place(narrowed(source));
  kernel.exports.hash(...entries, seed, size);
  return kernel.ints(entries[1], source.length).slice();
}
