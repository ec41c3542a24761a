/** Mapping Arrow's types to pipefit's. Types are identified by number, so that the library need not be loaded. */
import type * as arrow from "apache-arrow";
import { arrayOf, type DataType, kindOf, type Schema } from "../../columns/schema.js";
import { integerType } from "../foreign-values.js";
import { check } from "../parquet/damage.js";
import { structType } from "../vector-struct.js";

/** Arrow's numbers for its types. */
export const TypeId = {
  dictionary: -1,
  null: 1,
  int: 2,
  float: 3,
  binary: 4,
  utf8: 5,
  bool: 6,
  decimal: 7,
  date: 8,
  time: 9,
  timestamp: 10,
  interval: 11,
  list: 12,
  struct: 13,
  fixedSizeBinary: 15,
  fixedSizeList: 16,
  map: 17,
  duration: 18,
  largeBinary: 19,
  largeUtf8: 20,
  largeList: 21,
  binaryView: 23,
  utf8View: 24,
} as const;

/** Arrow numbers its units of time from 0 for seconds, each a thousandth of the one before. */
export const NANOSECONDS = 3;
const DOUBLE_PRECISION = 2;

const SIMPLE = new Map<number, DataType>([
  [TypeId.null, "void"],
  [TypeId.bool, "boolean"],
  [TypeId.date, "date"],
  [TypeId.duration, "long"],
  ...[TypeId.utf8, TypeId.largeUtf8, TypeId.utf8View, TypeId.time, TypeId.interval].map(
    (id) => [id, "string"] as const,
  ),
  ...[TypeId.binary, TypeId.largeBinary, TypeId.binaryView, TypeId.fixedSizeBinary].map(
    (id) => [id, "binary"] as const,
  ),
]);

/** The type that `make` gives for the types of some children, unless one of those is unsupported. */
function nested(children: readonly arrow.Field[], make: (fields: Schema) => DataType): DataType {
  const fields = fromArrowFields(children);
  return fields.find(({ type }) => kindOf(type) === "unsupported")?.type ?? make(fields);
}

/** A type's children, of which the specification requires this many. */
function childrenOf({ children }: arrow.DataType, count: number): readonly arrow.Field[] {
  check(children?.length === count && children.every(Boolean), "a list or a map has the wrong number of child types");
  return children;
}

function fromArrowType(type: arrow.DataType): DataType {
  switch (type.typeId as number) {
    case TypeId.dictionary:
      return fromArrowType((type as arrow.Dictionary).dictionary);
    case TypeId.int:
      return integerType((type as arrow.Int).bitWidth, (type as arrow.Int).isSigned);
    case TypeId.float:
      return (type as arrow.Float).precision === DOUBLE_PRECISION ? "double" : "float";
    case TypeId.decimal:
      return { kind: "decimal", precision: (type as arrow.Decimal).precision, scale: (type as arrow.Decimal).scale };
    case TypeId.timestamp: {
      const { unit, timezone } = type as arrow.Timestamp;
      return { kind: "timestamp", unit: unit === NANOSECONDS ? "ns" : "us", utc: Boolean(timezone) };
    }
    case TypeId.list:
    case TypeId.largeList:
    case TypeId.fixedSizeList:
      return nested(childrenOf(type, 1), ([item]) => arrayOf(item.type));
    case TypeId.map:
      return nested(childrenOf(childrenOf(type, 1)[0].type, 2), ([key, value]) => ({
        kind: "map",
        key: key.type,
        value: value.type,
      }));
    case TypeId.struct:
      return nested(type.children, structType);
    default:
      return SIMPLE.get(type.typeId) ?? { kind: "unsupported", reason: `its Arrow type is ${type}` };
  }
}

/** Our schema for Arrow fields. */
export function fromArrowFields(fields: readonly arrow.Field[]): Schema {
  // A name is optional in IPC metadata, whatever the library's types say.
  return fields.map(({ name, type }) => ({ name: name ?? "", type: fromArrowType(type) }));
}
