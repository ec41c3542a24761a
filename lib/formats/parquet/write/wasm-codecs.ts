/**
 * Zstandard, Brotli and LZ4 compression by parquet-wasm. Importing this file compiles 5 MB of WebAssembly.
 *
 * The library is given one page at a time rather than the table. Its memory, which never shrinks, then stays at a few
 * pages, and a file has the same schema, statistics and checksums whatever its codec. It exports no codec by itself, so
 * the page is passed as the only value of a Parquet file: the PLAIN encoding of one fixed-length value is its bytes.
 */
import {
  Compression,
  EnabledStatistics,
  Encoding,
  readParquet,
  WriterPropertiesBuilder,
  writeParquet,
} from "parquet-wasm";
import { PipefitError } from "../../../columns/errors.js";
import { ByteReader, ByteWriter } from "../bytes.js";
import { Codec, MAGIC, Encoding as PageEncoding, PageType, Physical, Repetition } from "../spec.js";
import { readStruct, writeStruct } from "../thrift.js";

/** The library holds several copies of a page, and WebAssembly memory ends at 4 GiB. */
const MAX_PAGE_BYTES = 256 * 2 ** 20;

const LIBRARY_CODECS = {
  [Codec.zstd]: Compression.ZSTD,
  [Codec.brotli]: Compression.BROTLI,
  [Codec.lz4Raw]: Compression.LZ4_RAW,
};

/** A Parquet codec that parquet-wasm provides. */
export type WasmCodec = keyof typeof LIBRARY_CODECS;

/** Builds an uncompressed Parquet file whose only value is `value`. */
function wrapInFile(value: Uint8Array): Uint8Array {
  const file = new ByteWriter();
  file.append(Buffer.from(MAGIC));
  const encodings = { 1: 1, 2: PageEncoding.plain, 3: PageEncoding.rle, 4: PageEncoding.rle };
  writeStruct(file, { 1: PageType.data, 2: value.length, 3: value.length, 5: encodings });
  file.append(value);
  const footerStart = file.length;
  const [offset, size] = [BigInt(MAGIC.length), BigInt(footerStart - MAGIC.length)];
  const chunk = {
    1: Physical.fixed,
    2: [PageEncoding.plain],
    3: ["page"],
    4: Codec.none,
    5: 1n,
    6: size,
    7: size,
    9: offset,
  };
  writeStruct(file, {
    1: 1,
    2: [
      { 4: "schema", 5: 1 },
      { 1: Physical.fixed, 2: value.length, 3: Repetition.required, 4: "page" },
    ],
    3: 1n,
    4: [{ 1: [{ 2: 0n, 3: chunk }], 2: size, 3: 1n }],
  });
  file.unsigned(file.length - footerStart, 4);
  file.append(Buffer.from(MAGIC));
  return file.written();
}

/** Compresses the body of a page, which must not be empty. */
export function compressPage(codec: WasmCodec, page: Uint8Array): Uint8Array {
  if (page.length > MAX_PAGE_BYTES) {
    throw new PipefitError(
      "a row holds more than 256 MiB, which is the limit for zstd, brotli and lz4. Use snappy or gzip, or split the row.",
    );
  }
  const properties = new WriterPropertiesBuilder()
    .setCompression(LIBRARY_CODECS[codec])
    .setDictionaryEnabled(false)
    .setEncoding(Encoding.PLAIN)
    .setStatisticsEnabled(EnabledStatistics.None)
    .build();
  // writeParquet frees the table and the properties.
  const file = writeParquet(readParquet(wrapInFile(page), { batchSize: 1 }), properties);
  const input = new ByteReader(file.subarray(MAGIC.length));
  const header = readStruct(input);
  if (header.number(1) !== PageType.data || header.number(2) !== page.length) {
    throw new Error("parquet-wasm did not write the page as one PLAIN value");
  }
  return input.take(header.count(3, "the size of a page"));
}
