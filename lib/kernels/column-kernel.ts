import { Kernel } from "./kernel.js";

interface ColumnExports {
  copy(target: number, source: number, bytes: number): void;
  widenFloats(source: number, count: number, target: number): void;
  widenInts(source: number, count: number, target: number): void;
  lookUp(dictionary: number, codes: number, count: number, target: number): void;
  expandToValidRows(
    ...args: [source: number, count: number, width: number, valid: number, row: number, length: number, target: number]
  ): number;
}

/** Moves and converts the values of columns: see ./assembly/columns.ts. */
export const columnKernel = new Kernel<ColumnExports>("columns");
