import { tableFromIPC } from "apache-arrow";
import { ParquetFile } from "parquet-wasm";
import { messageOf, PipefitError } from "../../table/errors.js";
import type { Schema } from "../../table/schema.js";
import { fromArrow, fromArrowFields } from "../arrow.js";
import type { Partition, Reader } from "../format.js";
import type { InputFile } from "../listing.js";
import { readRange } from "../store.js";
import { SPARK_SCHEMA_KEY, withMlMetadata } from "./spark-schema.js";

interface RowGroup {
  readonly index: number;
}

/** parquet-wasm reads through anything shaped like a Blob. */
function blobOf(file: InputFile, start = 0, end = file.size): object {
  return {
    size: end - start,
    slice: (from: number, to: number) => blobOf(file, start + from, start + to),
    arrayBuffer: async () => (await readRange(file, start, end)).buffer,
  };
}

async function withFile<T>(file: InputFile, action: (parquet: ParquetFile) => Promise<T>): Promise<T> {
  let parquet: ParquetFile | undefined;
  try {
    parquet = await ParquetFile.fromFile(blobOf(file) as never);
    return await action(parquet);
  } catch (error) {
    throw new PipefitError(`${file.uri} is not a whole Parquet file (${messageOf(error)}). Write or copy it again.`);
  } finally {
    parquet?.free();
  }
}

/** Reads Parquet by row group, and only the columns asked for. */
export const parquetReader: Reader<RowGroup> = {
  async plan(files) {
    let schema: Schema = [];
    const partitions: Partition<RowGroup>[] = [];
    for (const file of files) {
      await withFile(file, async (parquet) => {
        const { fields, metadata } = tableFromIPC(parquet.schema().intoIPCStream()).schema;
        schema = withMlMetadata(fromArrowFields(fields), metadata.get(SPARK_SCHEMA_KEY));
        let firstRow = 0;
        for (const [index, group] of parquet.metadata().rowGroups().entries()) {
          const rows = group.numRows();
          if (rows > 0) partitions.push({ file, firstRow, rows, bytes: group.compressedSize(), detail: { index } });
          firstRow += rows;
        }
      });
    }
    const vectors = schema.filter((field) => field.type === "vector" && field.size === undefined);
    if (vectors.length > 0 && partitions.length > 0) {
      for await (const { columns } of this.read(partitions[0], vectors)) {
        schema = schema.map((field) => {
          const column = columns[vectors.indexOf(field)];
          if (column?.layout !== "dense" && column?.layout !== "sparse") return field;
          return { ...field, firstSize: (column.layout === "sparse" && column.sizes?.[0]) || column.size };
        });
      }
    }
    return { schema, partitions };
  },

  async *read({ file, rows, detail }, fields) {
    if (fields.length === 0) return yield { length: rows, columns: [] };
    const options = { columns: fields.map((field) => field.name), rowGroups: [detail.index], batchSize: rows };
    const table = await withFile(file, async (parquet) => tableFromIPC((await parquet.read(options)).intoIPCStream()));
    for (const batch of table.batches) {
      const position = (name: string): number => batch.schema.fields.findIndex((field) => field.name === name);
      yield {
        length: batch.numRows,
        columns: fields.map(({ name }) => fromArrow(batch.data.children[position(name)])),
      };
    }
  },
};
