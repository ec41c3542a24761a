/** Detects the compression and encoding of a text file, and reads its content as UTF-8. */
import { bufferOf } from "../../columns/bytes.js";
import { PipefitError } from "../../columns/errors.js";
import { mapConcurrently } from "../../stores/concurrently.js";
import type { InputFile } from "../datasets/listing.js";
import { refusePointer } from "../datasets/placeholders.js";
import { readHead, storedChunks, unzippedChunks } from "./chunks.js";
import { classifyEncoding, markedEncoding, toUtf8, unknownEncoding, WESTERN } from "./encoding.js";
import type { TextOptions } from "./options.js";

/** Describes how to read the rows of one file. It is stored in checkpoints, so it must be serializable. */
export interface TextSource<Syntax = unknown> {
  readonly file: InputFile;
  readonly gzip: boolean;
  readonly maxExpansion?: number;
  readonly encoding: string;
  /** Whether the encoding was guessed, because neither a byte-order mark nor an option specified it. */
  readonly guessed: boolean;
  /** What comes before the first row (a byte-order mark, a title, a header), in bytes of UTF-8 and in lines. */
  readonly preamble: { readonly bytes: number; readonly lines: number };
  /** Whatever else its format needs to know. */
  readonly syntax: Syntax;
  readonly warnings: readonly string[];
  /** The minimum size of a batch, in bytes of UTF-8. Only wide tables have one. */
  readonly minBatchBytes?: number;
}

/** The start of a file's text. */
export interface Sample {
  readonly source: TextSource<null>;
  /** UTF-8, from after any byte-order mark. */
  readonly bytes: Uint8Array;
  readonly whole: boolean;
}

export const SAMPLE_BYTES = 2 ** 16;
/** The maximum number of concurrent small reads. */
export const FILES_AT_ONCE = 16;

/** Files that people mistake for text, by their first bytes in hexadecimal. */
const BINARY: readonly (readonly [RegExp, string])[] = [
  [/^50415231(15|19)/, "Parquet. Read it with the format parquet"],
  [/^504b0304/, "a zip archive or an Excel workbook. Unpack it, or save the sheet as CSV"],
  [/^d0cf11e0/, "an Excel workbook. Save the sheet as CSV"],
  [/^425a683.314159/, "compressed with bzip2. Unpack it, or compress it with gzip"],
  [/^28b52ffd/, "compressed with Zstandard. Unpack it, or compress it with gzip"],
  [/^fd377a58/, "compressed with xz. Unpack it, or compress it with gzip"],
  [/^(4f524308|4f52430a|4f626a01)/, "ORC or Avro. Convert it to Parquet"],
  [/^4152524f573100/, "Arrow. Read it with the format arrow"],
  [/^255044462d/, "a PDF document. Export the table as CSV"],
];

/** Refuses a file whose first bytes show that it is binary. */
export function refuseBinary(head: Uint8Array, uri: string): void {
  const start = bufferOf(head).toString("hex", 0, 8);
  const known = BINARY.find(([signature]) => signature.test(start));
  if (known) throw new PipefitError(`${uri} is not text: it is ${known[1]}.`);
  const controls = head.subarray(0, 1024).filter((byte) => byte < 9 || (byte > 13 && byte < 27)).length;
  if (controls > 32) {
    throw new PipefitError(`${uri} is not text, or its encoding cannot be detected. Check the file and its format.`);
  }
}

/** Bytes up to their last ASCII one, so that no character is cut in two. */
function wholeCharacters(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(0, bytes.findLastIndex((byte) => byte < 0x80) + 1);
}

/** Reads the start of a file, and detects its compression and encoding. */
export async function readSample(file: InputFile, options: TextOptions, size = SAMPLE_BYTES): Promise<Sample> {
  const { bytes: head, gzip, whole } = await readHead(file, size);
  const marked = markedEncoding(head, file.uri);
  // "utf-16" names no byte order and defaults to little-endian, so a byte-order mark takes precedence.
  const specified = marked && options.encoding === "utf-16le" ? marked : (options.encoding ?? marked);
  if (specified === undefined) refuseBinary(head, file.uri);
  const evidence = specified ? undefined : classifyEncoding(whole ? head : wholeCharacters(head));
  if (evidence === "foreign") throw unknownEncoding(file.uri);
  const encoding = specified ?? (evidence === "western" ? WESTERN : "utf-8");
  const text =
    encoding === "utf-8"
      ? head
      : Buffer.from(new TextDecoder(encoding, { ignoreBOM: true }).decode(head, { stream: true }));
  const mark = bufferOf(text).toString("hex", 0, 3) === "efbbbf" ? 3 : 0;
  refusePointer(text, file.uri);
  const source = {
    file,
    gzip,
    maxExpansion: options.maxExpansion,
    encoding,
    guessed: specified === undefined,
    preamble: { bytes: mark, lines: 0 },
    syntax: null,
    warnings: [],
  };
  return { source, bytes: text.subarray(mark), whole };
}

/** The text between two offsets of the stored file, without the preamble. A gzip file can only be read whole. */
export async function* readText(source: TextSource, start: number, end: number): AsyncIterable<Uint8Array> {
  const { file, gzip, encoding } = source;
  const chunks = gzip ? unzippedChunks(file, source.maxExpansion) : storedChunks(file, start, end);
  let skip = start === 0 ? source.preamble.bytes : 0;
  for await (const chunk of toUtf8(chunks, encoding, file.uri)) {
    if (skip < chunk.length) yield chunk.subarray(skip);
    skip = Math.max(0, skip - chunk.length);
  }
}

/** Opens files whose syntax does not depend on one another. */
export function openEach<Syntax>(
  files: readonly InputFile[],
  options: TextOptions,
  syntaxOf: (sample: Sample) => Syntax,
): Promise<TextSource<Syntax>[]> {
  return mapConcurrently(files, FILES_AT_ONCE, async (file) => {
    const sample = await readSample(file, options);
    return { ...sample.source, syntax: syntaxOf(sample) };
  });
}
