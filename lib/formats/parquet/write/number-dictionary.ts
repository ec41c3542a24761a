/** The dictionary of a chunk of 4-byte or 8-byte values that is being written. */
import type { LongColumn, NumberColumn } from "../../../columns/column.js";
import { intsToFill } from "../../../columns/memory/allocation.js";
import type { Lifetime } from "../../../columns/memory/lifetime.js";
import { Operands } from "../../../kernels/operands.js";
import { ByteWriter } from "../bytes.js";
import { runsKernel } from "../hybrid.js";
import { type LeafColumn, leafColumn } from "../leaf-column.js";
import type { Leaf } from "../tree.js";
import { type Dictionary, isMostlyDistinct, MAX_DICTIONARY_ENTRIES } from "./dictionary.js";
import { plainNumbers } from "./plain.js";

/** The capacities that a dictionary grows through. Whether to abandon it is decided each time that it is full. */
const CAPACITIES = [64, 1024, 2048, 8192, MAX_DICTIONARY_ENTRIES];

/** Compares bits, so that NaN finds itself and the two zeros stay apart. */
export class NumberDictionary implements Dictionary {
  readonly page: ByteWriter;
  size = 0;
  private rows = 0;
  private capacity = 0;
  /** As `codeValues` in kernels/assembly/runs.ts describes it. */
  private table: Int32Array = new Int32Array(1);

  constructor(
    private readonly leaf: Leaf,
    private readonly lifetime: Lifetime,
  ) {
    this.page = new ByteWriter(lifetime);
  }

  encode(column: NumberColumn | LongColumn): Int32Array | undefined {
    const { width } = this.leaf;
    const values = plainNumbers(this.leaf, column);
    const codes = intsToFill(column.length);
    let row = this.capacity === 0 ? 0 : this.findCodes(values, codes);
    while (row < codes.length) {
      if (this.capacity === MAX_DICTIONARY_ENTRIES || isMostlyDistinct(this.rows + row, this.capacity)) {
        this.page.length = this.size * width;
        return undefined;
      }
      this.grow();
      row += this.findCodes(values.subarray(row * width), codes.subarray(row));
    }
    this.rows += codes.length;
    this.size = this.table[0];
    this.page.length = this.size * width;
    return codes;
  }

  column(): LeafColumn {
    return leafColumn(this.leaf, this.page.written().slice());
  }

  /** Returns how many values it coded before the dictionary was full. */
  private findCodes(values: Uint8Array, codes: Int32Array): number {
    return Operands.for((operands) =>
      runsKernel.exports.codeValues(
        operands.input(values),
        codes.length,
        this.leaf.width,
        operands.update(this.table),
        operands.update(this.page.bytes),
        this.capacity,
        operands.output(codes),
      ),
    );
  }

  /** Coding the entries again, in their order, gives them the same codes in the larger table. */
  private grow(): void {
    const entries = this.capacity;
    this.capacity = CAPACITIES[CAPACITIES.indexOf(entries) + 1];
    this.page.extend(this.capacity * this.leaf.width - this.page.length);
    this.table = this.lifetime.run(() => intsToFill(1 + 4 * this.capacity)).fill(0);
    if (entries > 0) this.findCodes(this.page.bytes, intsToFill(entries));
  }
}
