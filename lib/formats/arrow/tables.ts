/** Tables to and from Apache Arrow. Only making one loads the library, which takes longer than a small fit. */
import type { Table } from "apache-arrow";
import type { Batch } from "../../columns/column.js";
import { PipefitError, quote, within } from "../../columns/errors.js";
import type { Schema } from "../../columns/schema.js";
import { SPARK_SCHEMA_KEY, withMlMetadata } from "../spark-schema.js";
import { fromArrowData } from "./from-data.js";
import { fromArrowFields } from "./types.js";

/** The rows of an Arrow table, sharing its buffers where the layouts agree. It may come from any copy of the library. */
export function fromArrowTable(table: Table): { schema: Schema; batches: Batch[] } {
  if (!Array.isArray(table?.batches) || !Array.isArray(table.schema?.fields)) {
    throw new PipefitError("expected a Table of apache-arrow. Make one from bytes with its tableFromIPC.");
  }
  const schema = withMlMetadata(fromArrowFields(table.schema.fields), table.schema.metadata.get(SPARK_SCHEMA_KEY));
  const batches = table.batches
    .filter(({ numRows }) => numRows > 0)
    .map(({ numRows: length, data }) => ({
      length,
      columns: schema.map(({ name, type }, at) =>
        within(`column ${quote(name)}`, () => fromArrowData(data.children[at], type, length)),
      ),
    }));
  return { schema, batches };
}

/** An Arrow table of the batches. Vectors become Spark's struct, and ML metadata goes under Spark's key. */
export async function toArrowTable(schema: Schema, batches: AsyncIterable<Batch> | Iterable<Batch>): Promise<Table> {
  return (await import("./to-table.js")).toTable(schema, batches);
}
