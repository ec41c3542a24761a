import * as arrow from "apache-arrow";
import { Compression, Table, WriterPropertiesBuilder, writeParquet } from "parquet-wasm";
import { toArrow, toArrowFields } from "../arrow.js";
import type { Writer } from "../format.js";
import { SPARK_SCHEMA_KEY, sparkSchemaJson } from "./spark-schema.js";

/** Writes Parquet that Spark reads, vectors included. */
export const parquetWriter: Writer = {
  extension: () => ".parquet",

  check(schema) {
    toArrowFields(schema);
  },

  async *encode(batches, schema) {
    const arrowSchema = new arrow.Schema(toArrowFields(schema));
    const type = new arrow.Struct(arrowSchema.fields);
    const records: arrow.RecordBatch[] = [];
    for await (const { length, columns } of batches) {
      const children = columns.map((column, index) => toArrow(column, schema[index].type));
      records.push(new arrow.RecordBatch(arrowSchema, arrow.makeData({ type, length, children })));
    }
    const properties = new WriterPropertiesBuilder()
      .setCompression(Compression.SNAPPY)
      .setKeyValueMetadata(new Map([[SPARK_SCHEMA_KEY, sparkSchemaJson(schema)]]))
      .build();
    yield writeParquet(Table.fromIPCStream(arrow.tableToIPC(new arrow.Table(arrowSchema, records))), properties);
  },
};
