/** Parquet's page headers, which are structs in Thrift's compact protocol. */

const TRUE = 1;
const FALSE = 2;
const BYTE = 3;
const I16 = 4;
const I64 = 6;
const DOUBLE = 7;
const BINARY = 8;
const LIST = 9;
const SET = 10;
const MAP = 11;
const STRUCT = 12;
const UUID = 13;

/** Parquet's own structs nest less than half as deep. */
const MAX_DEPTH = 24;

/** Fields up to this number are recorded, of the header and of each struct directly in it. */
const MAX_ID = 8;

let at: usize = 0;
let end: usize = 0;
/** 0, or the result that reports why reading has stopped. Every later byte is then 0, which ends each loop. */
let failure = 0;
const CUT_SHORT = -1;
const MALFORMED = -2;

function fail(reason: i32): void {
  if (failure === 0) failure = reason;
  at = end;
}

function nextByte(): i32 {
  if (at < end) return load<u8>(at++);
  fail(CUT_SHORT);
  return 0;
}

function varint(): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0; shift < 70; shift += 7) {
    const byte = nextByte();
    value |= u64(byte & 127) << shift;
    if (byte < 128) return value;
  }
  fail(MALFORMED);
  return 0;
}

function zigzag(): i64 {
  const value = varint();
  return i64(value >> 1) ^ -i64(value & 1);
}

function skipBytes(count: u64): void {
  if (count > u64(end - at)) fail(CUT_SHORT);
  else at += usize(count);
}

/** Skips `count` values, whose types alternate between the high and the low half of `types`. */
function skipItems(count: u64, types: i32, depth: i32): void {
  for (let k: u64 = 0; k < count && failure === 0; k++) skipValue(k & 1 ? types & 15 : types >> 4, depth + 1);
}

function skipValue(type: i32, depth: i32): void {
  if (type >= TRUE && type <= BYTE) skipBytes(1);
  else if (type >= I16 && type <= I64) varint();
  else if (type === BINARY) skipBytes(varint());
  else if (type === DOUBLE || type === UUID) skipBytes(type === DOUBLE ? 8 : 16);
  else if (depth >= MAX_DEPTH) fail(MALFORMED);
  else if (type === STRUCT) readStruct(0, depth + 1);
  else if (type === LIST || type === SET) {
    const head = nextByte();
    skipItems(head >> 4 === 15 ? varint() : u64(head >> 4), (head & 15) * 0x11, depth);
  } else if (type === MAP) {
    const size = varint();
    if (size > 0) skipItems(2 * size, nextByte(), depth);
  } else fail(MALFORMED);
}

/** Records a struct's numbers and flags in a row of doubles by field number, unless `row` is 0. */
function readStruct(row: usize, depth: i32): void {
  let id: i64 = 0;
  for (let head = nextByte(); head !== 0; head = nextByte()) {
    id = head >= 16 ? id + (head >> 4) : zigzag();
    const type = head & 15;
    const isRecorded = row !== 0 && id >= 1 && id <= MAX_ID;
    let value = NaN;
    if (type === TRUE || type === FALSE) value = f64(type === TRUE);
    else if (type >= I16 && type <= I64) value = f64(zigzag());
    else if (type === STRUCT && isRecorded && depth === 0) readStruct(row + usize(id) * 8 * (MAX_ID + 1), 1);
    else skipValue(type, depth);
    if (isRecorded) store<f64>(row + 8 * usize(id), value);
  }
}

/**
 * Reads the header at `source` into a table of 9 by 9 doubles. Row 0 has its own fields by number, and row k those of
 * the struct that is its field k. A flag is 0 or 1, and what is absent is NaN. Returns the header's size, or -1 if it
 * does not end within `size` bytes, or -2 if it is malformed.
 */
export function readHeader(source: usize, size: usize, table: usize): i32 {
  for (let k = 0; k < (MAX_ID + 1) * (MAX_ID + 1); k++) store<f64>(table + 8 * k, NaN);
  at = source;
  end = source + size;
  failure = 0;
  readStruct(table, 0);
  return failure === 0 ? i32(at - source) : failure;
}
