/** The size of a vector column in files whose metadata does not declare one. */
import type { VectorColumn } from "../columns/column.js";
import { PipefitError } from "../columns/errors.js";
import type { Field } from "../columns/schema.js";
import type { Partition, Reader } from "./format.js";

/** Adds the size of the first vector to a vector field that declares no size. Other fields are returned unchanged. */
export async function withFirstSize<Detail>(
  field: Field,
  partitions: readonly Partition<Detail>[],
  read: Reader<Detail>["read"],
): Promise<Field> {
  if (field.type !== "vector" || field.size !== undefined) return field;
  try {
    for (const partition of partitions) {
      for await (const { columns } of read(partition, [field])) {
        const column = columns[0] as VectorColumn;
        const row = column.valid?.indexOf(1) ?? 0;
        if (row < 0) continue;
        return { ...field, firstSize: column.layout === "sparse" ? (column.sizes?.[row] ?? column.size) : column.size };
      }
    }
  } catch (error) {
    // An error in this column matters only to a job that reads it, and that job will report it.
    if (!(error instanceof PipefitError)) throw error;
  }
  return field;
}
