/** Detecting the format of input files from their names and first bytes. */
import { bufferOf } from "../columns/bytes.js";
import { PipefitError } from "../columns/errors.js";
import type { InputFile } from "./datasets/listing.js";
import { refuseWebPage } from "./datasets/placeholders.js";
import type { FormatOptions } from "./format.js";
import { readHead } from "./text/chunks.js";
import { markedEncoding } from "./text/encoding.js";

const BY_NAME: readonly (readonly [RegExp, string])[] = [
  [/\.(parquet|parq|pq)$/i, "parquet"],
  [/\.(arrows?|feather|ftr|ipc)$/i, "arrow"],
  [/\.(csv|tsv|tab|psv)(\.gz)?$/i, "csv"],
  [/\.(json|jsonl|ndjson)(\.gz)?$/i, "json"],
  [/\.(libsvm|svm|svmlight)(\.gz)?$/i, "libsvm"],
];

/** Options that only one format has, which take precedence over the content. */
const BY_OPTION: readonly (readonly [RegExp, string])[] = [
  [/^(sep|delimiter|header|quote|escape|columns|skipRows)$/i, "csv"],
  [/^(numFeatures|zeroBased)$/i, "libsvm"],
];

const HEAD_BYTES = 2 ** 16;
/** In hexadecimal: the magic bytes of an IPC file, those of Feather version 1, or the start of a stream's schema. */
const ARROW_START = /^(4152524f573100|4645413100|ffffffff.[08]....00)/;
const JSON_START = /^\s*(\[\s*)?\{\s*["}]/;
const LIBSVM_START =
  /^(?:\s*#.*\n|\s*[-+\d.]\S*[ \t]*\r?\n)*\s*[-+]?[\d.]+(?:e[-+]?\d+)?(?:[ \t]+qid:\d+)?[ \t]+\d+:[-+]?[\d.]+(?:e[-+]?\d+)?(?:[ \t]+\d+:|[ \t]*(?:#|\r|\n|$))/i;

/** The format that a file's extension stands for, if any. */
export function formatByName({ uri }: InputFile): string | undefined {
  return BY_NAME.find(([pattern]) => pattern.test(uri))?.[1];
}

async function formatByContent(file: InputFile, options: FormatOptions): Promise<string> {
  const { bytes, whole } = await readHead(file, HEAD_BYTES);
  if (ARROW_START.test(bufferOf(bytes).toString("hex", 0, 8))) return "arrow";
  // Every other signature is ASCII, so any code page will do.
  const text = new TextDecoder(markedEncoding(bytes, file.uri) ?? "utf-8").decode(bytes);
  if (text.startsWith("PAR1") || text.startsWith("PARE")) return "parquet";
  const given = Object.keys(options).filter((name) => options[name] !== undefined);
  const implied = BY_OPTION.find(([pattern]) => given.some((name) => pattern.test(name)));
  if (implied) return implied[1];
  if (!/\.(x?html?|xml)(\.gz)?$/i.test(file.uri)) refuseWebPage(bytes, file.uri);
  if (JSON_START.test(text)) return "json";
  if (LIBSVM_START.test(text.slice(0, 2048))) return "libsvm";
  return (await import("./csv/separator.js")).isTabular(Buffer.from(text), whole) ? "csv" : "text";
}

/** Detects the format of some files. Files whose extensions indicate different formats are rejected. */
export async function detectFormat(files: readonly InputFile[], options: FormatOptions = {}): Promise<string> {
  const named = files.filter(formatByName);
  const format = named.length > 0 ? formatByName(named[0]) : undefined;
  const other = named.find((file) => formatByName(file) !== format);
  if (other) {
    throw new PipefitError(
      `${named[0].uri} and ${other.uri} are of different formats. Choose the files of one with a glob, such as "*.${format}".`,
    );
  }
  return format ?? formatByContent(files[0], options);
}
