/** Columns to and from Apache Arrow. */
import * as arrow from "apache-arrow";
import {
  type Column,
  itemType,
  listColumn,
  longColumn,
  MATRIX_STRUCT,
  memberFields,
  numberColumn,
  VECTOR_STRUCT,
} from "../table/column.js";
import { PipefitError } from "../table/errors.js";
import { sliceColumn, takeRows } from "../table/rows.js";
import { arrayOf, type DataType, type Schema, typeName } from "../table/schema.js";
import { packedTextColumn, packText } from "../table/text.js";
import { vectorsFromStruct, vectorsToStruct } from "./parquet/vector-struct.js";

const { DataType: Is } = arrow;
const names = (fields: readonly { name: string }[]): string => fields.map((field) => field.name).join();

/** Our type for an Arrow type. */
export function fromArrowType(type: arrow.DataType): DataType {
  if (Is.isDictionary(type)) return fromArrowType(type.dictionary);
  if (Is.isBool(type)) return "boolean";
  if (Is.isInt(type) && type.isSigned)
    return ({ 8: "byte", 16: "short", 32: "integer", 64: "long" } as const)[type.bitWidth];
  if (Is.isFloat(type) && type.precision > 0) return type.precision === 1 ? "float" : "double";
  if (Is.isUtf8(type)) return "string";
  if (Is.isList(type)) return arrayOf(fromArrowType(type.valueType));
  if (Is.isStruct(type)) {
    if (names(type.children) === names(VECTOR_STRUCT.fields)) return "vector";
    if (names(type.children) === names(MATRIX_STRUCT.fields)) return "matrix";
    return { kind: "struct", fields: fromArrowFields(type.children) };
  }
  return { kind: "unsupported", reason: `its type is ${type}` };
}

/** Our schema for Arrow fields. */
export function fromArrowFields(fields: readonly arrow.Field[]): Schema {
  return fields.map(({ name, type }) => ({ name, type: fromArrowType(type) }));
}

function unpackBits(bits: Uint8Array, offset: number, length: number): Uint8Array {
  return new Uint8Array(length).map((_, row) => (bits[(row + offset) >> 3] >> ((row + offset) & 7)) & 1);
}

/** A column over Arrow data, sharing its buffers where the layouts agree. */
export function fromArrow(data: arrow.Data): Column {
  const { type, length } = data;
  const valid = data.nullCount > 0 ? unpackBits(data.nullBitmap, data.offset, length) : null;
  if (Is.isDictionary(type) && data.dictionary) {
    return { ...takeRows(fromArrow(data.dictionary.data[0]), new Int32Array(data.values.subarray(0, length))), valid };
  }
  if (Is.isBool(type)) return numberColumn(new Float64Array(unpackBits(data.values, data.offset, length)), valid);
  if (Is.isUtf8(type)) return packedTextColumn(data.values, data.valueOffsets.subarray(0, length + 1), valid);
  if (Is.isList(type)) {
    const source: Int32Array = data.valueOffsets.subarray(0, length + 1);
    const items = sliceColumn(fromArrow(data.children[0]), source[0], source[length]);
    return listColumn(
      source.map((offset) => offset - source[0]),
      items,
      valid,
    );
  }
  if (Is.isStruct(type)) {
    const struct = { layout: "struct", length, valid, children: data.children.map(fromArrow) } as const;
    return fromArrowType(type) === "vector" ? vectorsFromStruct(struct) : struct;
  }
  const values = data.values.subarray(0, length);
  if (values instanceof BigInt64Array) return longColumn(values, valid);
  return numberColumn(values instanceof Float64Array ? values : new Float64Array(values), valid);
}

/** The Arrow type in which a type is written. */
export function toArrowType(type: DataType): arrow.DataType {
  switch (type) {
    case "boolean":
      return new arrow.Bool();
    case "byte":
      return new arrow.Int8();
    case "short":
      return new arrow.Int16();
    case "integer":
      return new arrow.Int32();
    case "long":
      return new arrow.Int64();
    case "float":
      return new arrow.Float32();
    case "double":
      return new arrow.Float64();
    case "string":
      return new arrow.Utf8();
    case "vector":
      return toArrowType(VECTOR_STRUCT);
    case "matrix":
      return toArrowType(MATRIX_STRUCT);
  }
  if (typeof type !== "string" && type.kind === "array") {
    return new arrow.List(new arrow.Field("element", toArrowType(type.element), true));
  }
  if (typeof type !== "string" && type.kind === "struct") return new arrow.Struct(toArrowFields(type.fields));
  throw new PipefitError(`a column of type ${typeName(type)} cannot be written.`);
}

/** The Arrow fields in which a schema is written. */
export function toArrowFields(schema: Schema): arrow.Field[] {
  return schema.map(({ name, type }) => new arrow.Field(name, toArrowType(type), true));
}

function packBits(flags: ArrayLike<number>): Uint8Array {
  const bits = new Uint8Array(Math.ceil(flags.length / 8));
  for (let row = 0; row < flags.length; row++) bits[row >> 3] |= flags[row] << (row & 7);
  return bits;
}

/** A column as Arrow data. */
export function toArrow(column: Column, dataType: DataType): arrow.Data {
  const type = toArrowType(dataType);
  const rows = { length: column.length, nullBitmap: column.valid && packBits(column.valid) };
  const make = (parts: object): arrow.Data => arrow.makeData({ type, ...rows, ...parts });
  switch (column.layout) {
    case "dense":
    case "sparse":
      return toArrow(vectorsToStruct(column), VECTOR_STRUCT);
    case "struct":
      return make({
        children: memberFields(dataType).map((field, index) => toArrow(column.children[index], field.type)),
      });
    case "list":
      return make({ valueOffsets: column.offsets, child: toArrow(column.items, itemType(dataType)) });
    case "text": {
      const { bytes, offsets } = packText(column);
      return make({ valueOffsets: offsets, data: bytes });
    }
    default:
      return make({
        data: dataType === "boolean" ? packBits(column.values as Float64Array) : new type.ArrayType(column.values),
      });
  }
}
