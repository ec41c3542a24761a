/** Random schemas and rows, with every column type and the awkward values of each. */
import fc from "fast-check";
import { toBatch } from "../../lib/columns/from-values.js";
import { splitBatch } from "../../lib/columns/rows.js";
import type { DataType } from "../../lib/columns/schema.js";
import { dateText, decimalText, timestampText } from "../../lib/columns/spelling.js";

const SIMPLE = "void boolean byte short integer long float double string binary date vector matrix".split(" ");

const fieldsOf = (type: fc.Arbitrary<DataType>, maxLength: number) =>
  fc.array(type, { minLength: 1, maxLength }).map((types) => types.map((each, at) => ({ name: `é${at}`, type: each })));

const { type: anyType } = fc.letrec<{ type: DataType }>((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    { weight: 5, arbitrary: fc.constantFrom(...(SIMPLE as DataType[])) },
    fc.record({ kind: fc.constant("timestamp"), unit: fc.constantFrom("us", "ns"), utc: fc.boolean() }),
    fc.constantFrom(2, 9, 10, 18, 19, 38, 50).map((precision) => ({ kind: "decimal", precision, scale: 2 }) as const),
    { weight: 2, arbitrary: fc.record({ kind: fc.constant("array"), element: tie("type") }) },
    fc.record({ kind: fc.constant("map"), key: fc.constantFrom("string", "long"), value: tie("type") }),
    fc.record({ kind: fc.constant("struct"), fields: fieldsOf(tie("type"), 3) }),
  ),
}));

const signed = (bits: number) => fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 });
const long = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n });
const doubles = (length: number) => fc.array(fc.double(), { minLength: length, maxLength: length });
const sparse = fc
  .subarray([0, 1, 2, 3, 4])
  .chain((indices) =>
    fc.record({ size: fc.constant(5), indices: fc.constant(indices), values: doubles(indices.length) }),
  );
const MATRIX = { type: 1, numRows: 1, numCols: 2, colPtrs: null, rowIndices: null, isTransposed: false };

const VALUES: Record<string, fc.Arbitrary<unknown>> = {
  void: fc.constant(null),
  boolean: fc.boolean(),
  byte: signed(8),
  short: signed(16),
  integer: signed(32),
  long,
  float: fc.float(),
  double: fc.double(),
  string: fc.oneof(fc.constantFrom("", "a", "b"), fc.string({ unit: "binary" })),
  binary: fc.uint8Array(),
  date: signed(24).map(dateText),
  vector: fc.oneof(doubles(5), doubles(5), doubles(2), sparse),
  matrix: doubles(2).map((values) => ({ ...MATRIX, values })),
};

function present(type: DataType, nulls: number): fc.Arbitrary<unknown> {
  if (typeof type === "string") return VALUES[type];
  const maybe = (inner: DataType) => valueOfType(inner, nulls);
  switch (type.kind) {
    case "timestamp":
      return long.map((ticks) => timestampText(ticks, type));
    case "decimal": {
      const max = 10n ** BigInt(type.precision) - 1n;
      return fc.bigInt({ min: -max, max }).map((digits) => decimalText(digits, type.scale));
    }
    case "array":
      return fc.array(maybe(type.element), { maxLength: 3 });
    case "map":
      return fc.array(fc.record({ key: present(type.key, nulls), value: maybe(type.value) }), { maxLength: 3 });
    case "struct":
      return fc.record(Object.fromEntries(type.fields.map((field) => [field.name, maybe(field.type)])));
    default:
      throw new Error(`no values of ${type.kind}`);
  }
}

/** One value in `nulls` is null, or none if that is 0. */
function valueOfType(type: DataType, nulls: number) {
  return nulls === 0 ? present(type, nulls) : fc.option(present(type, nulls), { freq: nulls });
}

/** A schema, and its rows in batches that are views of one. */
export const randomTable = fc
  .tuple(fieldsOf(anyType, 4), fc.constantFrom(0, 2, 8), fc.constantFrom(1, 7, 100))
  .chain(([schema, nulls, batchRows]) =>
    fc
      .array(present({ kind: "struct", fields: schema }, nulls), { maxLength: 40, size: "max" })
      .map((rows) => ({ schema, batches: [...splitBatch(toBatch(rows as never, schema), batchRows)] })),
  );
