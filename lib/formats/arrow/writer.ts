/** Writing Arrow IPC files and streams. */
import { AsyncByteQueue, RecordBatchFileWriter, RecordBatchStreamWriter } from "apache-arrow";
import { PipefitError } from "../../columns/errors.js";
import type { FormatOptions, Writer } from "../format.js";
import { oneOf, parseOptions } from "../text/options.js";
import { toArrowSchema, toRecordBatch } from "./to-table.js";

const OPTIONS = {
  ipcFormat: oneOf('"file" or "stream"', { file: "file", stream: "stream" }),
  compression: oneOf('"none" (for compressed output, write Parquet)', { none: "none", uncompressed: "none" }),
};

function isStream(options: FormatOptions): boolean {
  return parseOptions("Arrow output", OPTIONS, options).ipcFormat === "stream";
}

/** Collects what apache-arrow writes. */
class Collector extends AsyncByteQueue {
  private readonly parts: Uint8Array[] = [];

  override write(bytes: Uint8Array): void {
    this.parts.push(bytes);
  }

  /** Returns a copy of the bytes written since the last call, since they may be views of a batch's arrays. */
  drain(): Uint8Array {
    return Buffer.concat(this.parts.splice(0));
  }
}

/** Writes one record batch for each batch. Vectors become Spark's struct, and ML metadata goes under Spark's key. */
export const arrowWriter: Writer = {
  extension: (options) => (isStream(options) ? ".arrows" : ".arrow"),

  check(schema, options) {
    isStream(options);
    toArrowSchema(schema);
  },

  async *encode(batches, schema, options) {
    const arrowSchema = toArrowSchema(schema);
    const writer = isStream(options) ? new RecordBatchStreamWriter() : new RecordBatchFileWriter();
    const output = new Collector();
    writer.reset(output, arrowSchema);
    for await (const batch of batches) {
      if (batch.length === 0) continue;
      writer.write(toRecordBatch(batch, schema, arrowSchema));
      yield output.drain();
    }
    writer.close();
    yield output.drain();
  },
};

/** Writes the IPC file format under Feather's extension. */
export const featherWriter: Writer = {
  ...arrowWriter,
  extension: () => ".feather",

  check(schema, options) {
    if (isStream(options)) throw new PipefitError("Feather has no stream format. Use the format arrow.");
    arrowWriter.check(schema, options);
  },
};
