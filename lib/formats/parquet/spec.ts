/** Constants of the Parquet specification. */

/** A file's first and last four bytes. */
export const MAGIC = "PAR1";

/** How values are stored. */
export const Physical = { boolean: 0, int32: 1, int64: 2, int96: 3, float: 4, double: 5, bytes: 6, fixed: 7 } as const;

/** How often a field occurs in its parent. */
export const Repetition = { required: 0, optional: 1, repeated: 2 } as const;

/** Logical types: the members of the union LogicalType. */
export const Logical = {
  string: 1,
  map: 2,
  list: 3,
  enum: 4,
  decimal: 5,
  date: 6,
  time: 7,
  timestamp: 8,
  integer: 10,
  null: 11,
  json: 12,
  uuid: 14,
  float16: 15,
} as const;

/** The annotations that preceded LogicalType, which are still written for old readers. */
export const Converted = {
  utf8: 0,
  map: 1,
  mapKeyValue: 2,
  list: 3,
  enum: 4,
  decimal: 5,
  date: 6,
  timeMillis: 7,
  timeMicros: 8,
  timestampMillis: 9,
  timestampMicros: 10,
  uint8: 11,
  int8: 15,
  int16: 16,
  int64: 18,
  json: 19,
  interval: 21,
} as const;

/** The members of the union TimeUnit. */
export const Unit = { ms: 1, us: 2, ns: 3 } as const;

/** How the values or levels of a page are laid out. */
export const Encoding = {
  plain: 0,
  plainDictionary: 2,
  rle: 3,
  bitPacked: 4,
  delta: 5,
  deltaLengthBytes: 6,
  deltaBytes: 7,
  rleDictionary: 8,
  byteStreamSplit: 9,
} as const;

/** How pages are compressed. */
export const Codec = { none: 0, snappy: 1, gzip: 2, lzo: 3, brotli: 4, lz4: 5, zstd: 6, lz4Raw: 7 } as const;

/** What a page holds. */
export const PageType = { data: 0, dictionary: 2, dataV2: 3 } as const;
