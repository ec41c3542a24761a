/** Column bounds from a row group's statistics. Statistics that could mislead a filter are ignored. */

import { isUtf8 } from "node:buffer";
import { viewOf } from "../../../columns/bytes.js";
import { kindOf } from "../../../columns/schema.js";
import type { Bounds } from "../../format.js";
import { bigEndian } from "../leaf-column.js";
import { Physical } from "../spec.js";
import type { Struct } from "../thrift.js";
import type { Leaf, Node } from "../tree.js";

/** Bounds are sent with every task, so only a file's first columns get them, and only short strings. */
const MAX_COLUMNS = 100;
const MAX_BYTES = 256;

/** The bounds of the top-level leaves, given a row group's ColumnChunks and the file's ColumnOrders. */
export function boundsOf(
  nodes: readonly Node[],
  columns: readonly Struct[],
  orders: readonly Struct[],
  rows: number,
): Map<string, Bounds> {
  const bounds = new Map<string, Bounds>();
  for (const leaf of nodes.slice(0, MAX_COLUMNS)) {
    if (leaf.kind !== "leaf") continue;
    const statistics = columns[leaf.index].struct(3)?.struct(12);
    if (!statistics) continue;
    const counted = statistics.number(3) ?? -1;
    const nulls = leaf.defined === 0 ? 0 : counted >= 0 && counted <= rows ? counted : undefined;
    bounds.set(leaf.name, { ...readRange(leaf, statistics, orders[leaf.index]?.choice), nulls });
  }
  return bounds;
}

function readRange(leaf: Leaf, statistics: Struct, order: number | undefined): Bounds {
  const floating = leaf.physical === Physical.float || leaf.physical === Physical.double;
  // Fields 5 and 6 follow the column's order: 1 is its type's own, 2 that of IEEE 754. Fields 1 and 2 are older, and
  // were found by signed comparison whatever the type.
  const ordered = (order === 1 || (order === 2 && floating)) && statistics.bytes(6) !== undefined;
  if (!ordered && (leaf.physical >= Physical.bytes || leaf.reading === "unsigned")) return {};
  const min = decode(leaf, statistics.bytes(ordered ? 6 : 2));
  const max = decode(leaf, statistics.bytes(ordered ? 5 : 1));
  if (min === undefined || max === undefined || Number.isNaN(min) || Number.isNaN(max)) return {};
  if (isBelow(max, min)) return {};
  // Writers skip NaN, and only recent ones count it.
  return floating && statistics.number(9) !== 0 ? { min } : { min, max };
}

function decode({ type, physical, width, reading }: Leaf, bytes: Uint8Array | undefined): Bounds["min"] {
  if (!bytes || bytes.length > MAX_BYTES || (width > 0 && bytes.length !== width) || type === "void") return undefined;
  if (reading !== undefined && reading !== "unsigned" && reading !== "millis") return undefined;
  const view = viewOf(bytes);
  const decimal = kindOf(type) === "decimal";
  switch (physical) {
    case Physical.boolean:
      return bytes[0] & 1;
    case Physical.float:
      return view.getFloat32(0, true);
    case Physical.double:
      return view.getFloat64(0, true);
    case Physical.int32: {
      const value = reading === "unsigned" ? view.getUint32(0, true) : view.getInt32(0, true);
      return decimal || type === "long" ? BigInt(value) : value;
    }
    case Physical.int64:
      if (reading === "unsigned") return view.getBigUint64(0, true);
      return view.getBigInt64(0, true) * (reading === "millis" ? 1000n : 1n);
    case Physical.bytes:
    case Physical.fixed:
      if (decimal) return bigEndian(bytes, 0, bytes.length);
      // A bound that was truncated may end in the middle of a character.
      return type === "string" && isUtf8(bytes) ? Buffer.from(bytes).toString() : undefined;
  }
}

function isBelow(a: number | bigint | string, b: number | bigint | string): boolean {
  return typeof a === "string" || typeof b === "string" ? Buffer.from(`${a}`).compare(Buffer.from(`${b}`)) < 0 : a < b;
}

/** Bounds that hold for the rows of both. */
export function unite(a: Bounds, b: Bounds): Bounds {
  const pick = (x: Bounds["min"], y: Bounds["min"], lower: boolean): Bounds["min"] => {
    if (x === undefined || y === undefined) return undefined;
    return isBelow(x, y) === lower ? x : y;
  };
  const nulls = a.nulls === undefined || b.nulls === undefined ? undefined : a.nulls + b.nulls;
  return { min: pick(a.min, b.min, true), max: pick(a.max, b.max, false), nulls };
}
