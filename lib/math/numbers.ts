/** The loops over one column of numbers or of dictionary codes that the tabular feature stages share. */
import { type NumberColumn, numberColumn, type TextColumn } from "../columns/column.js";
import { doublesToFill, intsToFill } from "../columns/memory/allocation.js";
import { doublesAt, intsAt, Kernel } from "../kernels/kernel.js";
import { Operands } from "../kernels/operands.js";

type Rows = [values: number, valid: number, rows: number];

interface NumbersExports {
  fillMissing(...args: [...Rows, missing: number, fill: number, target: number]): void;
  addPresent(...args: [...Rows, sum: number]): number;
  allBelow(values: number, rows: number, limit: number): number;
  decode(...args: [...Rows, entries: number, numbers: number, forNull: number, table: number, target: number]): void;
  countCodes(...args: [...Rows, entries: number, counts: number]): void;
}

const kernel = new Kernel<NumbersExports>("rows");

/** For fewer rows than this, as when one row is scored, a plain loop is quicker than a call of the kernel. */
const MIN_KERNEL_ROWS = 64;

/** The dictionary codes of a text column. */
export interface Codes extends Pick<TextColumn, "valid"> {
  readonly codes: Int32Array;
}

function rowsOf(operands: Operands, values: Float64Array | Int32Array, valid: Uint8Array | null): Rows {
  return [operands.input(values), operands.input(valid), values.length];
}

/** The column with `fill` in place of its nulls and of the value `missing`, which may be NaN. */
export function fillMissing({ values, valid }: NumberColumn, missing: number, fill: number): NumberColumn {
  const filled = doublesToFill(values.length);
  if (values.length < MIN_KERNEL_ROWS) {
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      const matches = Number.isNaN(missing) ? Number.isNaN(value) : value === missing;
      filled[row] = matches || (valid !== null && valid[row] === 0) ? fill : value;
    }
  } else {
    Operands.for((operands) =>
      kernel.exports.fillMissing(...rowsOf(operands, values, valid), missing, fill, operands.output(filled)),
    );
  }
  return numberColumn(filled);
}

/** The sum and the count of some values. */
export interface Total {
  readonly sum: number;
  readonly count: number;
}

/** A total with those values of a column added that are neither null nor NaN. */
export function addPresent({ sum, count }: Total, { values, valid }: NumberColumn): Total {
  return Operands.for((operands) => {
    const running = doublesAt(operands.scratch(8), 1).fill(sum);
    const added = kernel.exports.addPresent(...rowsOf(operands, values, valid), running.byteOffset);
    return { sum: running[0], count: count + added };
  });
}

/** Whether every value is at least 0 and below `limit`. NaN is neither. */
export function allBelow(values: Float64Array, limit: number): boolean {
  if (values.length >= MIN_KERNEL_ROWS) {
    return Operands.for((operands) => kernel.exports.allBelow(operands.input(values), values.length, limit) === 1);
  }
  for (let row = 0; row < values.length; row++) if (!(values[row] >= 0 && values[row] < limit)) return false;
  return true;
}

/** For each row, the number of its dictionary entry, or `forNull`. */
export function decode({ codes, valid }: Codes, numbers: Int32Array, forNull: number): Float64Array {
  const decoded = doublesToFill(codes.length);
  const entries = numbers.length;
  Operands.for((operands) => {
    const [codesAt, validAt, numbersAt] = [operands.input(codes), operands.input(valid), operands.input(numbers)];
    const [table, target] = [operands.scratch(8 * (entries + 1)), operands.output(decoded)];
    kernel.exports.decode(codesAt, validAt, codes.length, entries, numbersAt, forNull, table, target);
  });
  return decoded;
}

/** For each entry of the dictionary, the number of rows that hold it. */
export function countCodes({ codes, valid }: Codes, entries: number): Int32Array {
  const uses = intsToFill(entries);
  Operands.for((operands) => {
    const counts = operands.zeros(4 * (entries + 1));
    kernel.exports.countCodes(...rowsOf(operands, codes, valid), entries, counts);
    uses.set(intsAt(counts, entries));
  });
  return uses;
}
