/** Finds the fields of CSV. Offsets count from the start of the text, after which 16 bytes of any content may be read. */

/** Classes of bytes, as the caller's table gives them. */
const BLANK = 1;
const SEPARATOR = 2;
const LINE_END = 3;

/** How a field is written. */
const BARE = 0;
const QUOTED = 1;
const ESCAPED = 2;
/** Unquoted text of several words, including the spaces around it. */
const SPACED = 3;

/** What is wrong with a record. */
const NEVER_CLOSED = 1;
const TEXT_AFTER_QUOTE = 2;
const TOO_WIDE = 3;

const LF = 10;
const CR = 13;
const APOSTROPHE = 39;
const UNCLOSED = -1;

let classes: usize = 0;
let separator: usize = 0;
let step = 1;
let quote = -1;
let escapeByte = -1;
let comment = -1;
/** Whether the escape character works outside quotes, as it does in a file that has none. */
let bareEscapes = false;
let runs = false;
let trimStart = true;
let trimEnd = true;
let keepsPhrases = false;
let maxFields = 0;

let text: usize = 0;
let fields: usize = 0;
/** Fields so far; and of the record being processed, the line breaks in quotes and the error code. */
let count = 0;
let breaks = 0;
let errorCode = 0;
let escaped = false;
/** How many fields every record has, or -1 if they differ. */
let commonWidth = -1;

/** Sets the dialect. A byte of -1 stands for none. `flags` are 1 for runs of separators, 2 and 4 to trim either end, and 8 to keep phrases whole. */
export function configure(
  table: usize,
  sep: usize,
  sepLength: i32,
  quoteMark: i32,
  escapeMark: i32,
  commentMark: i32,
  flags: i32,
  maxCount: i32,
): void {
  classes = table;
  separator = sep;
  step = sepLength;
  quote = quoteMark;
  escapeByte = escapeMark;
  comment = commentMark;
  bareEscapes = quote < 0 && escapeByte >= 0;
  runs = (flags & 1) !== 0;
  trimStart = (flags & 2) !== 0;
  trimEnd = (flags & 4) !== 0;
  keepsPhrases = (flags & 8) !== 0;
  maxFields = maxCount;
}

function byteAt(at: i32): i32 {
  return load<u8>(text + at);
}

function classAt(at: i32): i32 {
  return load<u8>(classes + byteAt(at));
}

function skip(from: i32, kind: i32): i32 {
  let at = from;
  while (classAt(at) === kind) at++;
  return at;
}

function lineEnd(from: i32): i32 {
  let at = from;
  while (classAt(at) !== LINE_END) at++;
  return at;
}

/** The next offset of a line end, `a` or `b`. The text ends on a line end, so there is one. */
function find(from: i32, a: v128, b: v128): i32 {
  let at = from;
  while (true) {
    const bytes = v128.load(text + at);
    const ends = v128.or(i8x16.eq(bytes, i8x16.splat(i8(LF))), i8x16.eq(bytes, i8x16.splat(i8(CR))));
    const hits = i8x16.bitmask(v128.or(ends, v128.or(i8x16.eq(bytes, a), i8x16.eq(bytes, b))));
    if (hits !== 0) return at + ctz(hits);
    at += 16;
  }
}

function endsField(at: i32): bool {
  const kind = classAt(at);
  if (kind !== SEPARATOR) return kind === LINE_END;
  for (let k = 1; k < step; k++) if (byteAt(at + k) !== i32(load<u8>(separator + k))) return false;
  return true;
}

function closingQuote(from: i32, limit: i32): i32 {
  escaped = false;
  for (let at = from; at < limit; at++) {
    at = find(at, i8x16.splat(i8(quote)), i8x16.splat(i8(escapeByte)));
    const byte = byteAt(at);
    const next = byteAt(at + 1);
    if (byte === escapeByte && (next === quote || next === escapeByte)) {
      escaped = true;
      at++;
    } else if (byte === quote) {
      return at;
    } else if (byte === LF || (byte === CR && next !== LF)) {
      breaks++;
    }
  }
  return UNCLOSED;
}

/** Where a field without quotes ends, when the escape character protects the byte after it. */
function escapedFieldEnd(from: i32, limit: i32, last: bool): i32 {
  escaped = false;
  let at = from;
  for (; !endsField(at); at++) {
    if (byteAt(at) !== escapeByte) continue;
    if (at + 2 >= limit) return last ? at + 1 : UNCLOSED;
    escaped = true;
    const byte = byteAt(++at);
    if (byte === LF || (byte === CR && byteAt(at + 1) !== LF && byteAt(at + 2) !== LF)) breaks++;
  }
  return at;
}

function hasSpace(start: i32, end: i32): bool {
  for (let at = start; at < end; at++) if (byteAt(at) === 32) return true;
  return false;
}

function storeField(field: usize, start: i32, end: i32, how: i32): void {
  store<i32>(field, start);
  store<i32>(field, end, 4);
  store<i32>(field, how, 8);
}

/**
 * Records the fields from `from` on that end before the next quote, space or control character, and returns where the
 * last of them ends, or `from - 1`. Most fields are of this kind, and this takes a few instructions for each.
 */
function scanPlainFields(from: i32, maxCount: i32): i32 {
  const bytes = text;
  const separators = i8x16.splat(load<i8>(separator));
  const quotes = i8x16.splat(i8(quote));
  const first = fields + 12 * count;
  const full = fields + 12 * maxCount;
  let field = first;
  let start = from;
  let at = from;
  let stops = 0;
  for (; stops === 0 && field <= full; at += 16) {
    const chunk = v128.load(bytes + at);
    let ends = i8x16.bitmask(i8x16.eq(chunk, separators));
    stops = i8x16.bitmask(v128.or(i8x16.le_u(chunk, i8x16.splat(32)), i8x16.eq(chunk, quotes))) & ~ends;
    for (ends &= (stops - 1) & ~stops; ends !== 0; ends &= ends - 1, field += 12) {
      const end = at + ctz(ends);
      inline.always(storeField(field, start, end, BARE));
      start = end + 1;
    }
  }
  count += i32(field - first) / 12;
  const stop = at - 16 + ctz(stops);
  if (stops === 0 || classAt(stop) !== LINE_END) return start - 1;
  inline.always(storeField(field, start, stop, BARE));
  count++;
  return stop;
}

/** Stores the fields of the record at `from`, and returns where its line end is. */
function scanRecord(from: i32, limit: i32, last: bool): i32 {
  const first = i8x16.splat(load<i8>(separator));
  const other = runs ? i8x16.splat(9) : first;
  const maxCount = count + maxFields;
  let at = runs ? skip(from, SEPARATOR) : from;
  while (count <= maxCount) {
    if (step === 1 && !runs && !bareEscapes) {
      const reached = inline.always(scanPlainFields(at, maxCount));
      if (reached >= at && classAt(reached) === LINE_END) return reached;
      at = reached + 1;
    }
    let start = at;
    let end = 0;
    let how = BARE;
    at = inline.always(skip(at, BLANK));
    if (byteAt(at) === quote) {
      const breaksBefore = breaks;
      start = at + 1;
      end = closingQuote(start, limit);
      if (end === UNCLOSED && !last) return UNCLOSED;
      if (end !== UNCLOSED) at = skip(end + 1, BLANK);
      if (end === UNCLOSED || !endsField(at)) {
        errorCode = end === UNCLOSED ? NEVER_CLOSED : TEXT_AFTER_QUOTE;
        // Only the line with the opening quote is lost: the lines that it enclosed may be valid rows.
        breaks = breaksBefore;
        return lineEnd(start);
      }
      how = escaped ? ESCAPED : QUOTED;
    } else {
      const outer = start;
      if (trimStart) start = at;
      if (bareEscapes) {
        at = escapedFieldEnd(at, limit, last);
        if (at === UNCLOSED) return UNCLOSED;
      } else {
        at = inline.always(find(at, first, other));
        while (!inline.always(endsField(at))) at = find(at + 1, first, other);
      }
      end = at;
      if (trimEnd) while (end > start && classAt(end - 1) === BLANK) end--;
      else if (end > start && byteAt(end - 1) === CR && byteAt(end) === LF) end--;
      if (keepsPhrases && (start > outer || end < at) && hasSpace(start, end)) {
        while (start > outer && byteAt(start - 1) === 32) start--;
        while (end < at && byteAt(end) === 32) end++;
        how = SPACED;
      }
      if (bareEscapes && escaped) {
        how = ESCAPED;
        if (end < at && byteAt(end - 1) === escapeByte) end++;
      }
    }
    inline.always(storeField(fields + 12 * count++, start, end, how));
    if (runs) at = skip(at, SEPARATOR);
    if (classAt(at) === LINE_END) return at;
    if (!runs) at += step;
  }
  return lineEnd(at);
}

function isBlank(first: i32): bool {
  if (count !== first + 1) return count === first;
  const field = fields + 12 * first;
  return load<i32>(field, 8) === BARE && skip(load<i32>(field), BLANK) >= load<i32>(field, 4);
}

/**
 * Splits text that ends on a line end into at most `maxCount` records, and returns how many there are. Each field gets three
 * numbers (start, end, how), from the second slot on; the first stays empty. Each record gets one in each of five lists
 * that lie `room` bytes apart (start, end, line, first field, error code), and so does the offset where it stopped. `report`
 * gets the records' common width, and how many have an error or an empty first field. With `last`, a quote that stays
 * open is an error.
 */
export function split(
  from: usize,
  limit: i32,
  last: bool,
  maxCount: i32,
  fieldsAt: usize,
  records: usize,
  room: usize,
  report: usize,
): i32 {
  text = from;
  fields = fieldsAt;
  memory.fill(fields, 0, 12);
  count = 1;
  commonWidth = -1;
  let errors = 0;
  let emptyStarts = 0;
  let found = 0;
  let line = 0;
  let start = 0;
  while (true) {
    const record = records + 4 * found;
    const first = count;
    store<i32>(record, start);
    store<i32>(record + 2 * room, line);
    store<i32>(record + 3 * room, first);
    if (start >= limit || found === maxCount) break;
    breaks = 0;
    errorCode = 0;
    const end = byteAt(start) === comment ? lineEnd(start) : scanRecord(start, limit, last);
    const width = count - first;
    if (end === UNCLOSED) break;
    if (width > maxFields) errorCode = TOO_WIDE;
    store<i32>(record + room, end);
    store<i32>(record + 4 * room, errorCode);
    if (errorCode === 0 && width <= 1 && isBlank(first)) {
      count = first;
    } else {
      commonWidth = found++ === 0 || width === commonWidth ? width : -1;
      errors += i32(errorCode !== 0);
      emptyStarts += i32(load<i32>(fields + 12 * first) === load<i32>(fields + 12 * first, 4));
    }
    line += breaks + 1;
    start =
      end + (end + 1 < limit && byteAt(end) === CR && byteAt(end + 1) === LF && classAt(end + 1) === LINE_END ? 2 : 1);
  }
  store<i32>(report, commonWidth);
  store<i32>(report, errors, 4);
  store<i32>(report, emptyStarts, 8);
  return found;
}

/** `gather` for every record, where all have the column. It stops at a row that the caller must inspect, and returns it. */
function gatherPlain(field: usize, length: i32, trim: bool, starts: usize, ends: usize, valid: usize): i32 {
  const bytes = text;
  const stride = 12 * commonWidth;
  let row = 0;
  for (; row < length; row++, field += stride) {
    const start = load<i32>(field);
    const end = load<i32>(field, 4);
    if (load<i32>(field, 8) !== BARE || (!trim && load<u8>(bytes + start) === APOSTROPHE)) break;
    store<i32>(starts + 4 * row, start);
    store<i32>(ends + 4 * row, end);
    store<u8>(valid + row, i32(start < end));
  }
  return row;
}

/**
 * Copies out where one column of some records starts and ends, and whether it has a value; with `trim`, inside any
 * spaces. `rows` lists the records, or is 0 for all. Lists the rows that the caller must look at, and returns how many:
 * those that are empty in quotes, have escapes, start with an apostrophe, or whose length modulo 32 has its bit in `lengths`.
 */
export function gather(
  firsts: usize,
  rows: usize,
  length: i32,
  column: i32,
  trim: bool,
  lengths: i32,
  starts: usize,
  ends: usize,
  valid: usize,
  odd: usize,
): i32 {
  const spaced = !trimStart || !trimEnd;
  const plain = rows === 0 && column < commonWidth && lengths === 0 && !spaced;
  let odds = 0;
  for (
    let row = plain ? gatherPlain(fields + 12 * (1 + column), length, trim, starts, ends, valid) : 0;
    row < length;
    row++
  ) {
    const record = firsts + 4 * (rows === 0 ? row : load<i32>(rows + 4 * row));
    const index = load<i32>(record) + column;
    const field = fields + (index < load<i32>(record, 4) ? 12 * index : 0);
    const how = load<i32>(field, 8);
    let start = load<i32>(field);
    let end = load<i32>(field, 4);
    if (trim && (how !== BARE || spaced)) {
      while (start < end && byteAt(start) === 32) start++;
      while (start < end && byteAt(end - 1) === 32) end--;
    }
    store<i32>(starts + 4 * row, start);
    store<i32>(ends + 4 * row, end);
    store<u8>(valid + row, start < end ? 1 : 0);
    const unusual =
      start === end
        ? how !== BARE
        : how === ESCAPED || ((lengths >>> (end - start)) & 1) !== 0 || (!trim && byteAt(start) === APOSTROPHE);
    if (unusual) store<i32>(odd + 4 * odds++, row);
  }
  return odds;
}
