/** Decoding one page into levels and values. */
import { sliceColumn } from "../../../columns/rows.js";
import { ByteReader } from "../bytes.js";
import { check } from "../damage.js";
import { countLevels, isOneRun, readCodes, readLevels, widthOf } from "../hybrid.js";
import { type LeafColumn, leafColumn } from "../leaf-column.js";
import { Encoding } from "../spec.js";
import type { Struct } from "../thrift.js";
import type { Leaf } from "../tree.js";
import { type Decompress, uncompressed } from "./codecs.js";
import { decodeValues } from "./encodings.js";
import { lookUp } from "./join.js";

/** The levels of some entries of a leaf. */
export interface Levels {
  readonly count: number;
  /** Null when every entry is a value. */
  readonly definitions: Uint8Array | null;
  /** Null outside lists. */
  readonly repetitions: Uint8Array | null;
}

/** A data page. `values` leaves out the nulls. */
export interface DataPage extends Levels {
  readonly values: LeafColumn;
}

/** What the pages of a chunk have in common. */
export interface PageContext {
  readonly leaf: Leaf;
  readonly decompress: Decompress;
  readonly dictionary?: LeafColumn;
}

/** Decodes a dictionary page. */
export function dictionaryPage(header: Struct, body: Uint8Array, { leaf, decompress }: PageContext): LeafColumn {
  const count = header.struct(7)?.count(1, "a dictionary's size");
  check(count !== undefined, "a dictionary has no header");
  return leafColumn(leaf, decodeValues(leaf, Encoding.plain, decompress(body, header.count(2, "a size")), count));
}

/** Decodes a page of the first version, which is compressed whole. `details` is its DataPageHeader. */
export function dataPageV1(details: Struct, body: Uint8Array, size: number, context: PageContext): DataPage {
  const { depth, defined } = context.leaf;
  const count = details.count(1, "a count of values");
  const input = new ByteReader(context.decompress(body, size));
  const levels = (max: number, encoding: number | undefined, canOmit: boolean): Uint8Array | null => {
    if (max === 0) return null;
    if (encoding === Encoding.bitPacked) return bitPackedLevels(input, count, max);
    return hybridLevels(input.take(input.unsigned(4)), count, max, canOmit);
  };
  const repetitions = levels(depth, details.number(4), false);
  const definitions = levels(defined, details.number(3), true);
  return withValues(
    { count, repetitions, definitions },
    details.count(2, "an encoding"),
    input.take(input.left),
    context,
  );
}

/** Decodes a page of the second version, whose levels are not compressed. `details` is its DataPageHeaderV2. */
export function dataPageV2(details: Struct, body: Uint8Array, size: number, context: PageContext): DataPage {
  const { depth, defined } = context.leaf;
  const count = details.count(1, "a count of values");
  const input = new ByteReader(body);
  const [repeats, defines] = [6, 5].map((id) => input.take(details.count(id, "the size of the levels")));
  const repetitions = depth === 0 ? null : hybridLevels(repeats, count, depth, false);
  const definitions = defined === 0 ? null : hybridLevels(defines, count, defined, true);
  check(size >= input.at, "a page is smaller than its levels");
  const rest = body.subarray(input.at);
  const values = details.flag(7) === false ? uncompressed(rest) : context.decompress(rest, size - input.at);
  return withValues({ count, repetitions, definitions }, details.count(4, "an encoding"), values, context);
}

function hybridLevels(bytes: Uint8Array, count: number, max: number, canOmit: boolean): Uint8Array | null {
  return canOmit && isOneRun(bytes, count, max) ? null : readLevels(bytes, count, max);
}

/** The deprecated BIT_PACKED encoding: packed bits, highest first. */
function bitPackedLevels(input: ByteReader, count: number, max: number): Uint8Array {
  const width = widthOf(max);
  const bytes = input.take(Math.ceil((count * width) / 8));
  return new Uint8Array(count).map((_, k) => {
    const at = Math.floor((k * width) / 8);
    const level = (((bytes[at] << 8) | bytes[at + 1]) >> (16 - width - ((k * width) % 8))) & ~(-1 << width);
    check(level <= max, "a level is out of range");
    return level;
  });
}

function withValues(levels: Levels, encoding: number, bytes: Uint8Array, { leaf, dictionary }: PageContext): DataPage {
  const { count, repetitions } = levels;
  const present = levels.definitions ? countLevels(levels.definitions, leaf.defined) : count;
  const definitions = present === count ? null : levels.definitions;
  if (present === 0 || (encoding !== Encoding.rleDictionary && encoding !== Encoding.plainDictionary)) {
    return { count, repetitions, definitions, values: leafColumn(leaf, decodeValues(leaf, encoding, bytes, present)) };
  }
  check(dictionary !== undefined, "a page's dictionary is missing");
  const codes = readCodes(bytes, present, dictionary.length);
  // Writers fill a dictionary before they know whether values repeat. Where none does, a page is a slice of it.
  const values =
    typeof codes === "number" ? sliceColumn(dictionary, codes, codes + present) : lookUp(dictionary, codes);
  return { count, repetitions, definitions, values };
}
