/** Converting columns to Arrow's buffers. */
import * as arrow from "apache-arrow";
import { type Batch, type Column, itemType, MATRIX_STRUCT, memberFields, VECTOR_STRUCT } from "../../columns/column.js";
import { PipefitError, quote, within } from "../../columns/errors.js";
import type { DataType, Schema } from "../../columns/schema.js";
import { packText } from "../../columns/text.js";
import { SPARK_SCHEMA_KEY, sparkSchemaJson } from "../spark-schema.js";
import { vectorsToStruct } from "../vector-struct.js";

const SIMPLE: Record<DataType & string, () => arrow.DataType> = {
  void: () => new arrow.Null(),
  boolean: () => new arrow.Bool(),
  byte: () => new arrow.Int8(),
  short: () => new arrow.Int16(),
  integer: () => new arrow.Int32(),
  long: () => new arrow.Int64(),
  float: () => new arrow.Float32(),
  double: () => new arrow.Float64(),
  string: () => new arrow.Utf8(),
  binary: () => new arrow.Binary(),
  date: () => new arrow.DateDay(),
  vector: () => toArrowType(VECTOR_STRUCT),
  matrix: () => toArrowType(MATRIX_STRUCT),
};

function toArrowType(type: DataType): arrow.DataType {
  if (typeof type === "string") return SIMPLE[type]();
  switch (type.kind) {
    case "timestamp":
      return new (type.unit === "ns" ? arrow.TimestampNanosecond : arrow.TimestampMicrosecond)(type.utc ? "UTC" : null);
    case "decimal":
      if (type.precision > 76) throw new PipefitError("Arrow has no decimal of more than 76 digits. Cast it.");
      return new arrow.Decimal(type.scale, type.precision, type.precision > 38 ? 256 : 128);
    case "array":
      return new arrow.List(new arrow.Field("element", toArrowType(type.element), true));
    case "map": {
      const key = new arrow.Field("key", toArrowType(type.key), false);
      const entry = new arrow.Struct([key, new arrow.Field("value", toArrowType(type.value), true)]);
      return new arrow.Map_(new arrow.Field("entries", entry, false));
    }
    case "struct":
      return new arrow.Struct(toArrowFields(type.fields));
    case "unsupported":
      throw new PipefitError(`${type.reason}. Leave it out with select or drop.`);
  }
}

function toArrowFields(schema: Schema): arrow.Field[] {
  return schema.map(
    ({ name, type }) =>
      new arrow.Field(
        name,
        within(`column ${quote(name)}`, () => toArrowType(type)),
        true,
      ),
  );
}

function packBits(flags: Uint8Array | Float64Array): Uint8Array {
  const bits = new Uint8Array(8 * Math.ceil(flags.length / 64));
  for (let row = 0; row < flags.length; row++) bits[row >> 3] |= +(flags[row] !== 0) << (row & 7);
  return bits;
}

function decimalWords(values: readonly bigint[], size: number): Uint32Array {
  return new Uint32Array(values.length * size).map((_, at) =>
    Number(BigInt.asUintN(32, values[Math.floor(at / size)] >> BigInt(32 * (at % size)))),
  );
}

function toData(column: Column, own: DataType, type: arrow.DataType): arrow.Data {
  const rows = { length: column.length, nullBitmap: column.valid && packBits(column.valid) };
  const make = (parts: object): arrow.Data => arrow.makeData({ type, ...rows, ...parts });
  switch (column.layout) {
    case "dense":
    case "sparse":
      return toData(vectorsToStruct(column), VECTOR_STRUCT, type);
    case "struct":
      return make({
        children: memberFields(own).map((field, at) => toData(column.children[at], field.type, type.children[at].type)),
      });
    case "list":
      return make({
        valueOffsets: column.offsets.slice(),
        child: toData(column.items, itemType(own), type.children[0].type),
      });
    case "text": {
      const { bytes, offsets } = packText(column);
      return make({ valueOffsets: offsets, data: bytes });
    }
    case "decimal":
      return make({ data: decimalWords(column.values, (type as arrow.Decimal).bitWidth / 32) });
    case "long":
      return make({ data: column.values.slice() });
    case "number":
      if (own === "void") return make({});
      return make({ data: own === "boolean" ? packBits(column.values) : new type.ArrayType(column.values) });
  }
}

/** Converts a schema. ML metadata goes under Spark's key. */
export function toArrowSchema(schema: Schema): arrow.Schema {
  return new arrow.Schema(toArrowFields(schema), new Map([[SPARK_SCHEMA_KEY, sparkSchemaJson(schema)]]));
}

/** Converts a batch. `arrowSchema` must be the result of `toArrowSchema(schema)`. */
export function toRecordBatch(
  { length, columns }: Batch,
  schema: Schema,
  arrowSchema: arrow.Schema,
): arrow.RecordBatch {
  const { fields } = arrowSchema;
  const children = columns.map((column, at) => toData(column, schema[at].type, fields[at].type));
  return new arrow.RecordBatch(arrowSchema, arrow.makeData({ type: new arrow.Struct(fields), length, children }));
}

/** An Arrow table with a record batch for each batch. It shares no memory with the batches. */
export async function toTable(schema: Schema, batches: AsyncIterable<Batch> | Iterable<Batch>): Promise<arrow.Table> {
  const arrowSchema = toArrowSchema(schema);
  const records: arrow.RecordBatch[] = [];
  for await (const batch of batches) records.push(toRecordBatch(batch, schema, arrowSchema));
  return new arrow.Table(arrowSchema, records);
}
