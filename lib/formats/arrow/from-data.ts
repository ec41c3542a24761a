/** Converting Arrow's buffers to columns. */
import type * as arrow from "apache-arrow";
import { viewOf } from "../../columns/bytes.js";
import {
  type Column,
  isNull,
  itemType,
  listColumn,
  longColumn,
  memberFields,
  numberColumn,
  type TextColumn,
  VECTOR_STRUCT,
} from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { toColumn } from "../../columns/from-values.js";
import { bytesToFill, doublesToFill, intsToFill, stableCopy } from "../../columns/memory/allocation.js";
import { sliceColumn, takeRows } from "../../columns/rows.js";
import { type DataType, kindOf } from "../../columns/schema.js";
import { dictionaryColumn, packedTextColumn, textColumn } from "../../columns/text.js";
import { toValues } from "../../columns/values.js";
import { nullColumn } from "../datasets/conform.js";
import { halfFloats, intervalText, timeText } from "../foreign-values.js";
import { vectorsFromStruct } from "../vector-struct.js";
import { NANOSECONDS, TypeId } from "./types.js";

const DAY_MS = 86_400_000;

/** Batches share their dictionaries. */
const dictionaries = new WeakMap<arrow.Vector, Column>();

function unpackBits(bits: Uint8Array, offset: number, length: number): Uint8Array {
  const flags = bytesToFill(length);
  for (let row = 0; row < length; row++) flags[row] = (bits[(row + offset) >> 3] >> ((row + offset) & 7)) & 1;
  return flags;
}

/** Exactly `length` rows of Arrow data whose type we hold as `type`. */
export function fromArrowData(data: arrow.Data, type: DataType, length: number): Column {
  if (type === "void" || kindOf(type) === "unsupported") return nullColumn("void", length);
  if (data.length === 0 || data.nullCount === data.length) return nullColumn(type, length);
  const valid = data.nullCount > 0 ? unpackBits(data.nullBitmap, data.offset, data.length) : null;
  const column = convert(data, type, valid);
  if (length <= data.length) return sliceColumn(column, 0, length);
  // Arrow's builders leave a child short where its parent ends in nulls.
  return takeRows(
    column,
    new Int32Array(length).map((_, row) => Math.min(row, data.length - 1)),
  );
}

function convert(data: arrow.Data, type: DataType, valid: Uint8Array | null): Column {
  const { length, stride, children } = data;
  switch (data.typeId as number) {
    case TypeId.dictionary:
      return decodeDictionary(data, type, valid);
    case TypeId.bool:
      return numberColumn(widen(unpackBits(data.values, data.offset, length)), valid);
    case TypeId.utf8:
    case TypeId.binary:
    case TypeId.largeUtf8:
    case TypeId.largeBinary:
    case TypeId.fixedSizeBinary:
      return packedTextColumn(data.values, readOffsets(data), valid);
    case TypeId.utf8View:
    case TypeId.binaryView:
      return fromViews(data, valid);
    case TypeId.list:
    case TypeId.largeList:
    case TypeId.fixedSizeList:
    case TypeId.map: {
      const offsets = readOffsets(data);
      const [first, last] = [offsets[0], offsets[length]];
      const items = fromArrowData(
        children[0].slice(first, Math.min(last, children[0].length) - first),
        itemType(type),
        last - first,
      );
      return listColumn(first === 0 ? offsets : offsets.map((offset) => offset - first), items, valid);
    }
    case TypeId.struct: {
      const fields = memberFields(type === "vector" ? VECTOR_STRUCT : type);
      const members = fields.map((field, at) => fromArrowData(children[at], field.type, length));
      const struct = { layout: "struct", length, valid, children: members } as const;
      return type === "vector" ? vectorsFromStruct(struct) : struct;
    }
    case TypeId.decimal: {
      const words: Uint32Array = data.values;
      const size = (data.type as arrow.Decimal).bitWidth / 32;
      const values = Array.from({ length }, (_, row) =>
        BigInt.asIntN(
          32 * size,
          words.subarray(row * size, (row + 1) * size).reduceRight((high, word) => (high << 32n) | BigInt(word), 0n),
        ),
      );
      return { layout: "decimal", length, valid, values };
    }
    case TypeId.interval:
      return { ...textColumn(Array.from({ length }, (_, row) => intervalAt(viewOf(data.values), stride, row))), valid };
    default:
      return fromNumbers(data, type, valid);
  }
}

function readOffsets({ valueOffsets, length, stride }: arrow.Data): Int32Array {
  const offsets: Int32Array | BigInt64Array | undefined = valueOffsets?.subarray(0, length + 1);
  if (offsets instanceof Int32Array) return offsets;
  if (Number(offsets?.[length] ?? length * stride) >= 2 ** 31) {
    throw new PipefitError("one batch holds more than 2 GiB of it. Split the table into smaller batches.");
  }
  if (offsets) return lowWords(offsets);
  const even = intsToFill(length + 1);
  for (let row = 0; row <= length; row++) even[row] = row * stride;
  return even;
}

/** Integers that are known to fit in 32 bits, converted without making a bigint of each. */
function lowWords({ buffer, byteOffset, length }: BigInt64Array): Int32Array {
  const [words, low] = [new Int32Array(buffer, byteOffset, 2 * length), intsToFill(length)];
  for (let at = 0; at < length; at++) low[at] = words[2 * at];
  return low;
}

function fromNumbers(data: arrow.Data, type: DataType, valid: Uint8Array | null): Column {
  const { length } = data;
  const values = data.values.subarray(0, length);
  const unit: number = "unit" in data.type ? Number(data.type.unit) : 0;
  if (type === "string") {
    return { ...textColumn(Array.from(values, (ticks) => timeText(Number(ticks), 3 * unit))), valid };
  }
  if (type === "date" && values instanceof BigInt64Array) {
    return numberColumn(
      Float64Array.from(values, (ms) => Math.floor(Number(ms) / DAY_MS)),
      valid,
    );
  }
  if (kindOf(type) === "timestamp") {
    const factor = unit === NANOSECONDS ? 1n : 1000n ** BigInt(2 - unit);
    return longColumn(factor === 1n ? values : scaled(values, factor, valid), valid);
  }
  if (kindOf(type) === "decimal") return { layout: "decimal", length, valid, values: Array.from(values) };
  if (type === "long")
    return longColumn(values instanceof BigInt64Array ? values : BigInt64Array.from(values, BigInt), valid);
  if (type === "float" && values instanceof Uint16Array) return numberColumn(halfFloats(values), valid);
  return numberColumn(values instanceof Float64Array ? values : widen(values), valid);
}

function widen(values: ArrayLike<number>): Float64Array {
  const doubles = doublesToFill(values.length);
  doubles.set(values);
  return doubles;
}

function scaled(ticks: BigInt64Array, factor: bigint, valid: Uint8Array | null): BigInt64Array {
  return ticks.map((tick, row) => {
    if (valid?.[row] === 0 || BigInt.asIntN(64, tick * factor) === tick * factor) return tick * factor;
    throw new PipefitError("a timestamp lies past the year 294,000. Correct it, or leave it out.");
  });
}

/** An interval is one word of months, two of days and milliseconds, or four of months, days and nanoseconds. */
function intervalAt(view: DataView, words: number, row: number): string {
  const word = (at: number): number => view.getInt32(4 * (words * row + at), true);
  if (words === 1) return intervalText(word(0), 0, 0n);
  if (words === 2) return intervalText(0, word(0), BigInt(word(1)) * 1_000_000n);
  return intervalText(word(0), word(1), view.getBigInt64(16 * row + 8, true));
}

/** A view has 16 bytes: a length, then up to 12 bytes in place, or else a prefix, a buffer's number and an offset. */
function fromViews(data: arrow.Data, valid: Uint8Array | null): TextColumn {
  const view = viewOf(data.values);
  const offsets = new Int32Array(data.length + 1);
  const parts = Array.from({ length: data.length }, (_, row): Uint8Array => {
    const word = (at: number): number => view.getInt32(16 * row + 4 * at, true);
    const size = valid?.[row] === 0 ? 0 : word(0);
    offsets[row + 1] = offsets[row] + size;
    const [source, start] = size <= 12 ? [data.values, 16 * row + 4] : [data.variadicBuffers[word(2)], word(3)];
    return source.subarray(start, start + size);
  });
  return packedTextColumn(Buffer.concat(parts), offsets, valid);
}

function convertDictionary(dictionary: arrow.Vector, type: DataType): Column {
  const parts = dictionary.data.map((part) => fromArrowData(part, type, part.length));
  const entries =
    parts.length === 1
      ? parts[0]
      : toColumn(
          parts.flatMap((part) => toValues(part, type)),
          type,
        );
  // The entries outlive the batch that first needs them.
  const stable = stableCopy(entries);
  dictionaries.set(dictionary, stable);
  return stable;
}

/** A row is null if its code is, or the entry that the code names. */
function decodeDictionary(data: arrow.Data, type: DataType, own: Uint8Array | null): Column {
  const dictionary = data.dictionary as arrow.Vector;
  const entries = dictionaries.get(dictionary) ?? convertDictionary(dictionary, type);
  const codes = intsToFill(data.length);
  for (let row = 0; row < codes.length; row++) {
    const code = own?.[row] === 0 ? 0 : Number(data.values[row]);
    if (!(code >= 0 && code < entries.length))
      throw new PipefitError("a code lies outside its dictionary. Build the table again.");
    codes[row] = code;
  }
  const valid = entries.valid
    ? Uint8Array.from(codes, (code, row) => +(own?.[row] !== 0 && !isNull(entries, code)))
    : own;
  if (entries.layout === "text" && entries.codes === null) return dictionaryColumn(entries, codes, valid);
  return { ...takeRows(entries, codes), valid };
}
