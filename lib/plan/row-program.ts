import { type Column, numberColumn } from "../columns/column.js";
import { CellColumns, type RowValue, toRowValue } from "../columns/row-values.js";
import { type DataType, isFloating, isIntegral } from "../columns/schema.js";
import { type Value, valueAt } from "../columns/values.js";
import { filtersFor, type Ref, type Scope } from "./graph.js";
import { withRowContext } from "./program.js";

const POSITION = numberColumn(new Float64Array(1));

/**
 * The cells of one row by slot, each as a value, as a column or as both. Every row gets new lists, because V8 has to
 * record each new object that is stored in an old one, which costs as much as all the arithmetic.
 */
export class RowCells {
  readonly values: (RowValue | undefined)[];
  private columns: (Column | undefined)[] | undefined = undefined;

  constructor(private readonly makers: readonly CellColumns[]) {
    this.values = new Array(makers.length);
  }

  setColumn(slot: number, column: Column): void {
    this.values[slot] = toRowValue(column);
    this.columns ??= new Array(this.values.length);
    this.columns[slot] = column;
  }

  columnAt(slot: number): Column {
    this.columns ??= new Array(this.values.length);
    this.columns[slot] ??= this.makers[slot].of(this.values[slot] ?? null);
    return this.columns[slot];
  }

  /** Gives a slot the column of another that holds the same cell, if that has one. */
  shareColumn(slot: number, other: number): void {
    if (this.columns) this.columns[slot] = this.columns[other];
  }
}

interface Step {
  readonly node: Extract<Ref["node"], { kind: "derived" }>;
  readonly inputs: readonly number[];
  readonly slot: number;
  /** Whether its column has the type of its first input. */
  readonly keepsType: boolean;
}

interface Output {
  readonly slot: number;
  readonly type: DataType;
  /** Whether the user can have the cell's own value: it needs no formatting, and no other output has it. */
  readonly isDirect: boolean;
}

/**
 * The graph for a single row of source 0, flattened into steps. A node that has a `computeRow` works on plain values.
 * Any other gets its inputs as columns of one row, and so does a node whose `computeRow` declines.
 */
export class RowProgram {
  /** The slots to fill before `run`. */
  readonly reads: { readonly slot: number; readonly name: string }[] = [];
  private readonly slots = new Map<string, number>();
  private readonly makers: CellColumns[] = [];
  private positionSlot?: number;
  /** The steps up to each filter, and then the rest. No step sees a row that an earlier filter has dropped. */
  private readonly sections: { readonly steps: readonly Step[]; readonly mask?: number }[] = [];
  private readonly outputs: readonly Output[];

  constructor(outputs: readonly Ref[], scope: Scope) {
    for (const filter of filtersFor(scope, 0) ?? []) {
      const steps: Step[] = [];
      this.sections.push({ steps, mask: this.compile(filter.mask, steps) });
    }
    const steps: Step[] = [];
    const taken = new Set<number>();
    this.outputs = outputs.map((ref) => {
      const [slot, { type }] = [this.compile(ref, steps), ref.field];
      const isPlain = isFloating(type) || isIntegral(type) || type === "string" || type === "vector";
      const isDirect = isPlain && !taken.has(slot);
      taken.add(slot);
      return { slot, type, isDirect };
    });
    this.sections.push({ steps, mask: undefined });
  }

  /** The slot of a column, unless no output depends on it. */
  slotOf({ key }: Ref): number | undefined {
    return this.slots.get(key);
  }

  /** Empty cells for a row. */
  newCells(): RowCells {
    return new RowCells(this.makers);
  }

  /** The value of each output, or null if a filter drops the row. */
  run(cells: RowCells): Value[] | null {
    const { sections, outputs, positionSlot } = this;
    if (positionSlot !== undefined) cells.setColumn(positionSlot, POSITION);
    for (const { steps, mask } of sections) {
      for (const step of steps) if (!runOnValues(step, cells)) runOnColumns(step, cells);
      if (mask !== undefined && !cells.values[mask]) return null;
    }
    const results = new Array<Value>(outputs.length);
    for (let index = 0; index < outputs.length; index++) results[index] = userValue(outputs[index], cells);
    return results;
  }

  private compile({ key, field, node }: Ref, steps: Step[]): number {
    const known = this.slots.get(key);
    if (known !== undefined) return known;
    const slot = this.makers.push(new CellColumns(field.type)) - 1;
    this.slots.set(key, slot);
    if (node.kind === "derived") {
      const inputs = node.inputs.map((input) => this.compile(input, steps));
      steps.push({ node, inputs, slot, keepsType: node.inputs[0]?.field.type === field.type });
    } else if (node.kind !== "source") throw new Error(`column ${field.name} cannot be computed for one row`);
    else if (node.column === undefined) this.positionSlot = slot;
    else this.reads.push({ slot, name: node.column });
    return slot;
  }
}

function runOnValues({ node: { computeRow }, inputs, slot, keepsType }: Step, cells: RowCells): boolean {
  if (!computeRow) return false;
  const { values } = cells;
  const given = new Array<RowValue>(inputs.length);
  for (let index = 0; index < inputs.length; index++) {
    const value = values[inputs[index]];
    if (value === undefined) return false;
    given[index] = value;
  }
  const result = computeRow(given);
  if (result === undefined) return false;
  values[slot] = result;
  if (keepsType && typeof result === "object" && result === given[0]) cells.shareColumn(slot, inputs[0]);
  return true;
}

function runOnColumns({ node, inputs, slot }: Step, cells: RowCells): void {
  const columns = new Array<Column>(inputs.length);
  for (let index = 0; index < inputs.length; index++) columns[index] = cells.columnAt(inputs[index]);
  try {
    cells.setColumn(slot, node.compute(columns));
  } catch (error) {
    throw withRowContext(error, node.stage, POSITION, () => "");
  }
}

function userValue({ slot, type, isDirect }: Output, cells: RowCells): Value {
  const value = cells.values[slot];
  if (value === undefined || !isDirect) return valueAt(cells.columnAt(slot), type, 0);
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return value.values.length === value.size ? value.values : value;
}
