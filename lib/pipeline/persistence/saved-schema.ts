/** Checks a schema that a model's metadata holds as JSON. */
import { isRecord } from "../../columns/from-values.js";

const SIMPLE_TYPES = new Set(
  "void boolean byte short integer long float double string binary date vector matrix".split(" "),
);

function isDataType(type: unknown): boolean {
  if (typeof type === "string") return SIMPLE_TYPES.has(type);
  if (!isRecord(type)) return false;
  switch (type.kind) {
    case "timestamp":
      return (type.unit === "us" || type.unit === "ns") && typeof type.utc === "boolean";
    case "decimal":
      return [type.precision, type.scale].every(
        (digits) => Number.isInteger(digits) && Math.abs(Number(digits)) <= 1000,
      );
    case "array":
      return isDataType(type.element);
    case "map":
      return isDataType(type.key) && isDataType(type.value);
    case "struct":
      return isSchema(type.fields);
    default:
      return type.kind === "unsupported" && typeof type.reason === "string";
  }
}

/** Whether a value is a list of fields, each with a name and a type. */
export function isSchema(fields: unknown): boolean {
  return (
    Array.isArray(fields) &&
    fields.every((field) => isRecord(field) && typeof field.name === "string" && isDataType(field.type))
  );
}
