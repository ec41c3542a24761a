/** The formats by name. Each is loaded on first use, so that a job pays only for its own. */
import { PipefitError, quote, suggest } from "../columns/errors.js";
import type { Reader, Writer } from "./format.js";

const READERS: Record<string, () => Promise<Reader>> = {
  parquet: async () => (await import("./parquet/read/reader.js")).parquetReader,
  arrow: async () => (await import("./arrow/reader.js")).arrowReader,
  csv: async () => (await import("./csv/reader.js")).csvReader,
  json: async () => (await import("./json/reader.js")).jsonReader,
  libsvm: async () => (await import("./text/libsvm.js")).libsvmReader,
  text: async () => (await import("./text/lines.js")).linesReader,
  wholetext: async () => (await import("./text/whole-files.js")).wholeFilesReader,
};

const WRITERS: Record<string, () => Promise<Writer>> = {
  parquet: async () => (await import("./parquet/write/writer.js")).parquetWriter,
  arrow: async () => (await import("./arrow/writer.js")).arrowWriter,
  feather: async () => (await import("./arrow/writer.js")).featherWriter,
  csv: async () => (await import("./csv/writer.js")).csvWriter,
  json: async () => (await import("./json/writer.js")).jsonWriter,
};

const ALIASES = new Map([
  ["ipc", "arrow"],
  ["jsonl", "json"],
  ["ndjson", "json"],
]);

function load<T>(formats: Record<string, () => Promise<T>>, given: string, verb: string): Promise<T> {
  const name = ALIASES.get(given.toLowerCase()) ?? given.toLowerCase();
  if (Object.hasOwn(formats, name)) return formats[name]();
  throw new PipefitError(`pipefit does not ${verb} the format ${quote(name)}. ${suggest(name, Object.keys(formats))}`);
}

/** The reader of a format. */
export function loadReader(format: string): Promise<Reader> {
  // The separator is detected, so TSV needs no reader of its own. Feather is the Arrow IPC file format.
  return load(READERS, format.replace(/^tsv$/i, "csv").replace(/^feather$/i, "arrow"), "read");
}

/** The writer of a format. */
export function loadWriter(format: string): Promise<Writer> {
  return load(WRITERS, format, "write");
}
