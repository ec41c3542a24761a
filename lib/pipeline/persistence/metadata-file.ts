/** Reads the file under `metadata/`. A cluster that compresses all its output compresses this too. */
import { unzipSync } from "node:zlib";
import { messageOf, PipefitError } from "../../columns/errors.js";
import type { InputFile } from "../../formats/datasets/listing.js";
import { readRange } from "../../stores/store.js";
import { parseJson } from "./spark-json.js";

/** The maximum size of compressed metadata once it is decompressed. */
const MAX_BYTES = 256 * 2 ** 20;

/** The JSON value in the file. `damaged` makes the error for a file that holds none. */
export async function readMetadataFile(file: InputFile, damaged: (problem: string) => PipefitError): Promise<unknown> {
  if (file.size === 0) throw damaged("it is empty");
  const codec = /\.(gz|deflate|bz2|snappy|lz4|lzo|zst)$/.exec(file.path)?.[1];
  if (codec && codec !== "gz" && codec !== "deflate") {
    throw new PipefitError(
      `${file.uri} is compressed with ${codec}, but metadata must be plain text, gzip or deflate. ` +
        'Decompress it with "hadoop fs -text", or save the model again without output compression.',
    );
  }
  const bytes = await readRange(file, 0, file.size);
  let text: string;
  try {
    const plain = codec ? unzipSync(bytes, { maxOutputLength: MAX_BYTES }) : bytes;
    text = new TextDecoder("utf8", { fatal: true }).decode(plain);
  } catch (error) {
    throw damaged(messageOf(error));
  }
  try {
    return parseJson(text);
  } catch (error) {
    throw error instanceof SyntaxError ? damaged(error.message) : error;
  }
}
