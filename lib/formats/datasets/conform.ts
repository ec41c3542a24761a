/** Converts one file's columns to the wider types of its table. No value changes. */
import {
  type Column,
  isNull,
  itemType,
  type LongColumn,
  longColumn,
  memberFields,
  type NumberColumn,
  toDoubles,
} from "../../columns/column.js";
import { PipefitError } from "../../columns/errors.js";
import { toColumn } from "../../columns/from-values.js";
import { takeRows } from "../../columns/rows.js";
import { type DataType, kindOf, typeName } from "../../columns/schema.js";
import type { Bounds } from "../format.js";
import { matchFields } from "./merge-schemas.js";

/** A column of nulls. */
export function nullColumn(type: DataType, length: number): Column {
  return takeRows(toColumn([null], type), new Int32Array(length));
}

function scaleOf(type: DataType): number {
  return typeof type !== "string" && type.kind === "decimal" ? type.scale : 0;
}

/** `to` must be a type that `widerType` gives for `from`. */
export function conformColumn(column: Column, from: DataType, to: DataType): Column {
  if (typeName(from) === typeName(to)) return column;
  if (from === "void") return nullColumn(to, column.length);
  switch (column.layout) {
    case "list":
      return { ...column, items: conformColumn(column.items, itemType(from), itemType(to)) };
    case "struct": {
      const [own, wanted] = [memberFields(from), memberFields(to)];
      const children = matchFields(own, wanted).map((place, at) =>
        place < 0
          ? nullColumn(wanted[at].type, column.length)
          : conformColumn(column.children[place], own[place].type, wanted[at].type),
      );
      return { ...column, children };
    }
    case "number":
    case "long":
    case "decimal": {
      if (kindOf(to) !== "decimal" && column.layout !== "decimal") return conformNumbers(column, from, to);
      const factor = 10n ** BigInt(scaleOf(to) - scaleOf(from));
      const values = Array.from<number | bigint, bigint>(column.values, (value) => BigInt(value) * factor);
      return { layout: "decimal", length: column.length, valid: column.valid, values };
    }
    default:
      throw new TypeError(`${typeName(from)} does not widen to ${typeName(to)}`);
  }
}

function conformNumbers(column: NumberColumn | LongColumn, from: DataType, to: DataType): Column {
  if (column.layout === "number")
    return to === "long" ? longColumn(BigInt64Array.from(column.values, BigInt), column.valid) : column;
  const refuse = (row: number): never => {
    throw new PipefitError(
      `it is ${typeName(from)} here and ${typeName(to)} in other files, which cannot hold ${column.values[row]} ` +
        "exactly. Write the files again with one type.",
    );
  };
  if (to === "double") {
    const doubles = toDoubles(column, from);
    for (let row = 0; row < column.length; row++) {
      const value = doubles.values[row];
      if (!Number.isSafeInteger(value) && !isNull(column, row) && BigInt(value) !== column.values[row]) refuse(row);
    }
    return doubles;
  }
  const nanoseconds = column.values.map((micros, row) =>
    isNull(column, row) || BigInt.asIntN(64, 1000n * micros) === 1000n * micros ? 1000n * micros : refuse(row),
  );
  return longColumn(nanoseconds, column.valid);
}

/** Bounds in the wider type, as far as they carry over. */
export function conformBounds(bounds: Bounds, from: DataType, to: DataType): Bounds {
  if (from === to || typeName(from) === typeName(to)) return bounds;
  const { min, max, nulls } = bounds;
  if (typeof min !== "number" || typeof to !== "string") return { nulls };
  return to === "long" ? { min: BigInt(min), max: max === undefined ? max : BigInt(max), nulls } : bounds;
}
