/** Decoding Zstandard frames (RFC 8878) that need no dictionary. */
import { xxh64 } from "./xxhash";
import { bitsIn, decodeFourStreams, readHuffmanTable, takeSymbols } from "./zstd-entropy";
import { resetSequences, runSequences, SEQUENCE_TABLES_BYTES } from "./zstd-sequences";

const MAGIC: u32 = 0xfd2fb528;
/** With any lowest four bits. */
const SKIPPABLE_MAGIC: u32 = 0x184d2a50;
const MAX_BLOCK_BYTES: usize = 128 << 10;

/** The types of a block, and of its literals. Literals of type 3 reuse the previous Huffman code. */
const RAW = 0;
const RUN = 1;
const COMPRESSED = 2;

/** The working space: the tables of the sequences, and a block's literals. */
let space: usize = 0;
let hasHuffmanTable = false;
/** Where the output of the current frame begins, where the next byte goes, and where the room for output ends. */
let frame: usize = 0;
let target: usize = 0;
let targetEnd: usize = 0;

/** A little-endian number of up to 8 bytes. */
function unsigned(source: usize, bytes: usize): u64 {
  return bytes === 0 ? 0 : load<u64>(source) & (u64(-1) >> (64 - 8 * u64(bytes)));
}

function decodeHuffman(type: i32, isSplit: bool, source: usize, end: usize, literals: usize, count: usize): bool {
  if (type === COMPRESSED) {
    source = readHuffmanTable(source, end);
    hasHuffmanTable = source !== 0;
  }
  if (!hasHuffmanTable) return false;
  if (isSplit) return decodeFourStreams(source, end - source, literals, count);
  return takeSymbols(source, bitsIn(source, end - source), literals, literals + count) === 0;
}

function decodeCompressedBlock(source: usize, end: usize): bool {
  const head = load<u64>(source);
  const type = i32(head & 3);
  const format = i32(head >> 2) & 3;
  let count: usize;
  let size: usize;
  if (type < COMPRESSED) {
    const bytes: usize = format === 1 ? 2 : format === 3 ? 3 : 1;
    count = usize(unsigned(source, bytes) >> (bytes === 1 ? 3 : 4));
    size = type === RAW ? count : 1;
    source += bytes;
  } else {
    const width = u64(6 + 4 * max(format, 1));
    count = usize((head >> 4) & ((1 << width) - 1));
    size = usize((head >> (4 + width)) & ((1 << width) - 1));
    source += 2 + max(format, 1);
  }
  if (source >= end || size >= end - source || count > MAX_BLOCK_BYTES || count > targetEnd - target) return false;

  let next = source + size;
  let sequences = i32(load<u8>(next++));
  if (sequences === 255) {
    sequences = 0x7f00 + i32(load<u16>(next));
    next += 2;
  } else if (sequences >= 128) sequences = ((sequences - 128) << 8) + i32(load<u8>(next++));

  // Literals that are the whole block go straight to their place.
  let literals = sequences === 0 ? target : space + SEQUENCE_TABLES_BYTES;
  if (type === RUN) memory.fill(literals, load<u8>(source), count);
  else if (type === RAW && sequences === 0) memory.copy(literals, source, count);
  else if (type === RAW) literals = source;
  else if (!decodeHuffman(type, format !== 0, source, source + size, literals, count)) return false;
  if (sequences === 0) {
    target += count;
    return next === end;
  }
  target = runSequences(next, end, sequences, space, literals, literals + count, frame, target, targetEnd);
  return target !== 0;
}

/** Decodes a frame's blocks. Returns where they end, or 0 if one is malformed. */
function decodeBlocks(source: usize, end: usize): usize {
  for (let isLast = false; !isLast; ) {
    if (source + 3 > end) return 0;
    const head = u32(unsigned(source, 3));
    const type = i32(head >> 1) & 3;
    const size = usize(head >> 3);
    const stored: usize = type === RUN ? 1 : size;
    isLast = (head & 1) !== 0;
    source += 3;
    if (type > COMPRESSED || stored > end - source) return 0;
    if (type === COMPRESSED) {
      if (size > MAX_BLOCK_BYTES || !decodeCompressedBlock(source, source + size)) return 0;
    } else {
      if (size > targetEnd - target) return 0;
      if (type === RAW) memory.copy(target, source, size);
      else memory.fill(target, load<u8>(source), size);
      target += size;
    }
    source += stored;
  }
  return source;
}

/** Decodes the frame whose header is at `source`. Returns where it ends, or 0 if it is malformed. */
function decodeFrame(source: usize, end: usize): usize {
  const flags = usize(load<u8>(source++));
  const isOneSegment = (flags & 32) !== 0;
  // The size of the window does not matter, since all output stays in memory.
  if (!isOneSegment) source++;
  const dictionaryBytes: usize = (1 << (flags & 3)) >> 1;
  if ((flags & 8) !== 0 || unsigned(source, dictionaryBytes) !== 0) return 0;
  source += dictionaryBytes;
  const sizeBytes = flags >> 6 === 0 ? usize(isOneSegment) : usize(1) << (flags >> 6);
  const size = unsigned(source, sizeBytes) + (sizeBytes === 2 ? 256 : 0);
  frame = target;
  hasHuffmanTable = false;
  resetSequences();
  source = decodeBlocks(source + sizeBytes, end);
  if (source === 0 || (sizeBytes > 0 && size !== u64(target - frame))) return 0;
  if ((flags & 4) === 0) return source;
  return source + 4 <= end && load<u32>(source) === u32(xxh64(frame, target - frame)) ? source + 4 : 0;
}

/** Decodes any number of frames. Returns the bytes written, or -1 for malformed input. `workspace` has 140 KiB. */
export function unzstd(source: usize, size: usize, start: usize, capacity: usize, workspace: usize): i32 {
  space = workspace;
  target = start;
  targetEnd = start + capacity;
  for (const end = source + size; source < end; ) {
    if (end - source < 8) return -1;
    const magic = load<u32>(source);
    const skipped = load<usize>(source, 4);
    if (magic === MAGIC) source = decodeFrame(source + 4, end);
    else if ((magic & ~15) === SKIPPABLE_MAGIC && skipped <= end - source - 8) source += 8 + skipped;
    else return -1;
    if (source === 0) return -1;
  }
  return i32(target - start);
}
