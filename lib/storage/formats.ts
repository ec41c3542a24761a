/** The formats by name. Each is loaded on first use, so that a job pays only for its own. */
import { PipefitError, quote, suggest } from "../table/errors.js";
import type { Reader, Writer } from "./format.js";
import type { InputFile } from "./listing.js";
import { readRange } from "./store.js";

const READERS: Record<string, () => Promise<Reader>> = {
  parquet: async () => (await import("./parquet/reader.js")).parquetReader,
  csv: async () => (await import("./csv/reader.js")).csvReader,
};

const WRITERS: Record<string, () => Promise<Writer>> = {
  parquet: async () => (await import("./parquet/writer.js")).parquetWriter,
};

function load<T>(formats: Record<string, () => Promise<T>>, name: string, verb: string): Promise<T> {
  if (Object.hasOwn(formats, name)) return formats[name]();
  throw new PipefitError(`pipefit does not ${verb} the format ${quote(name)}. ${suggest(name, Object.keys(formats))}`);
}

/** The reader of a format. */
export function readerOf(format: string): Promise<Reader> {
  return load(READERS, format, "read");
}

/** The writer of a format. */
export function writerOf(format: string): Promise<Writer> {
  return load(WRITERS, format, "write");
}

/** The format of some files, by their names and first bytes. */
export async function detectFormat(files: readonly InputFile[]): Promise<string> {
  return (await readRange(files[0], 0, 4)).join() === "80,65,82,49" ? "parquet" : "csv";
}
