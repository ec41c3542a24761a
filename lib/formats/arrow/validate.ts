/** Checks that Arrow data from a file is consistent. apache-arrow does not, and a short buffer would give wrong values. */
import type * as arrow from "apache-arrow";
import { viewOf } from "../../columns/bytes.js";
import { check } from "../parquet/damage.js";
import { TypeId } from "./types.js";

const TOO_SHORT = "a buffer is shorter than its column";

/** Throws unless `data` and its children have at least `rows` values, and every offset is in range. */
export function validate(data: arrow.Data, rows: number): void {
  const { length, stride, children } = data;
  const typeId: number = data.typeId;
  check(length >= rows, "a column is shorter than its batch");
  if (length === 0 || typeId === TypeId.null) return;
  if (data.nullCount > 0) check(8 * data.nullBitmap.length >= length, TOO_SHORT);
  switch (typeId) {
    case TypeId.struct:
    case TypeId.fixedSizeList:
      for (const child of children) validate(child, length * stride);
      break;
    case TypeId.list:
    case TypeId.largeList:
    case TypeId.map:
      validate(children[0], validateOffsets(data));
      break;
    case TypeId.utf8:
    case TypeId.binary:
    case TypeId.largeUtf8:
    case TypeId.largeBinary:
      check(validateOffsets(data) <= data.values.length, TOO_SHORT);
      break;
    case TypeId.utf8View:
    case TypeId.binaryView:
      validateViews(data);
      break;
    default:
      check(data.values.length >= (typeId === TypeId.bool ? length / 8 : length * stride), TOO_SHORT);
  }
}

/** Returns the last offset. */
function validateOffsets({ valueOffsets, length }: arrow.Data): number {
  check(valueOffsets.length > length, TOO_SHORT);
  let previous = 0;
  for (let row = 0; row <= length; row++) {
    const offset = Number(valueOffsets[row]);
    check(offset >= previous, "the offsets are not in order");
    previous = offset;
  }
  return previous;
}

function validateViews(data: arrow.Data): void {
  const view = viewOf(data.values);
  check(view.byteLength >= 16 * data.length, TOO_SHORT);
  for (let row = 0; row < data.length; row++) {
    const size = view.getUint32(16 * row, true);
    if (size <= 12 || !data.getValid(row)) continue;
    const buffer = data.variadicBuffers[view.getUint32(16 * row + 8, true)];
    check(view.getUint32(16 * row + 12, true) + size <= (buffer?.length ?? 0), "a value lies outside its buffer");
  }
}
