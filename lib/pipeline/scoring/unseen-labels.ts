/** Warnings for categories that were probably misread, which `handleInvalid` would otherwise hide. */

import type { Column } from "../../columns/column.js";
import { quote } from "../../columns/errors.js";
import { takeRows } from "../../columns/rows.js";
import { type DataType, isFloating } from "../../columns/schema.js";
import { withoutCodes } from "../../columns/text.js";
import { toValues } from "../../columns/values.js";
import { canonicalText } from "../../formats/expected-columns.js";
import { findEntries } from "../../math/text/known-entries.js";
import { NO_TERM, TermTable } from "../../math/text/term-table.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { withDefaultListener } from "../../plan/job.js";
import type { RowCells, RowProgram } from "../../plan/row-program.js";
import { sampleColumn } from "../../plan/sampling.js";
import { castToText } from "../../sql/cast-text.js";
import type { Transformer } from "../transformer.js";
import { conformedInput } from "./conform-inputs.js";
import type { ModelInput } from "./model-inputs.js";

/** Rows that are examined in each batch. Examining all would cost as much as indexing them. */
const SAMPLE_ROWS = 128;

interface Counts {
  readonly values: number;
  readonly unseen: number;
  readonly example?: string;
  /** An unseen value, and the label that it is a variant of. */
  readonly variant?: readonly [value: string, label: string];
}

/** A key that is equal for strings that differ only in case, spaces, Unicode normalization or number format. */
function looseKey(text: string): string {
  return canonicalText(text.normalize("NFKC").replace(/\s+/g, " ").trim().toLowerCase());
}

const looseLabels = new WeakMap<ModelInput, ReadonlyMap<string, string>>();

function findVariant(input: ModelInput, unseen: readonly string[]): Counts["variant"] {
  if (unseen.length === 0) return undefined;
  const labels = looseLabels.get(input) ?? new Map([...input.labels].map((label) => [looseKey(label), label]));
  looseLabels.set(input, labels);
  for (const value of unseen) {
    const label = labels.get(looseKey(value));
    if (label !== undefined) return [value, label];
  }
  return undefined;
}

function toTexts(sample: Column, type: DataType): string[] {
  return toValues(sample.layout === "text" ? withoutCodes(sample) : sample, type)
    .filter((value) => value !== null)
    .map((value) => (isFloating(type) ? castToText(Number(value), type) : String(value)));
}

/** How many values are not null, and those of them that are no label. A string that is a label is never decoded. */
function findUnseen(sample: Column, type: DataType, labels: ReadonlySet<string>, list: readonly string[]) {
  const rows: number[] = [];
  const numbers = sample.layout === "text" && type === "string" ? TermTable.of(list).find(sample) : undefined;
  for (let row = 0; row < sample.length; row++) if (!numbers || numbers[row] === NO_TERM) rows.push(row);
  const texts = rows.length > 0 ? toTexts(takeRows(sample, new Int32Array(rows)), type) : [];
  return { values: sample.length - rows.length + texts.length, unseen: texts.filter((text) => !labels.has(text)) };
}

function add(left: Counts, right: Counts): Counts {
  return {
    values: left.values + right.values,
    unseen: left.unseen + right.unseen,
    example: left.example ?? right.example,
    variant: left.variant ?? right.variant,
  };
}

function remedyFor([value, label]: readonly [string, string]): string {
  if (value.trim() !== label.trim()) return "Write it as in the training data.";
  const option = value.trimStart() === label.trimStart() ? "ignoreLeadingWhiteSpace" : "ignoreTrailingWhiteSpace";
  return `For CSV, set the option ${option} to ${label.length < value.length}.`;
}

function warningsFor(name: string, { values, unseen, example = "", variant }: Counts, hasRecord: boolean): string[] {
  // With a record the column is known to be read as in training, and new values are a matter for drift warnings.
  const most = !hasRecord && 2 * unseen > values;
  if (!most && !variant) return [];
  const start = `${most ? "most" : "some"} values of column ${quote(name)} were unseen in training, such as`;
  if (!variant) return [`${start} ${quote(example)}. Check that its type and format are those of the training data.`];
  return [
    `${start} ${quote(variant[0])}, which differs from ${quote(variant[1])} only in spelling. ${remedyFor(variant)}`,
  ];
}

/** With a record, a category that was not text in training is parsed as its type, so it has no other spellings. */
const isWatched = (input: ModelInput, hasRecord: boolean): boolean =>
  input.isCategory && (!hasRecord || input.type === "string");

/** Of the rows that come one at a time, those after the first `SAMPLE_ROWS` are examined at this interval. */
const ROW_INTERVAL = 61;
/** "Most values" of fewer single rows than this would often be chance. */
const MIN_VALUES = 16;

/** Where a row's program has a category. */
export interface WatchedCell {
  readonly input: ModelInput;
  readonly type: DataType;
  readonly slot: number;
}

/** Looks for unseen values in the rows that a model scores one at a time, and warns once for each column. */
export class UnseenLabelWatcher {
  private readonly hasRecord: boolean;
  private readonly inputs: readonly ModelInput[];
  /** For the inputs that have had no warning yet. */
  private readonly counts: Map<ModelInput, Counts>;
  private rows = 0;

  /** Called with each warning. */
  warn = (message: string): void => withDefaultListener({}).onProgress({ type: "warning", message });

  constructor(private readonly model: Transformer) {
    this.hasRecord = model.parts.inputs !== undefined;
    this.inputs = [...new Set(model.modelInputs.values())].filter((input) => isWatched(input, this.hasRecord));
    this.counts = new Map(this.inputs.map((input) => [input, { values: 0, unseen: 0 }]));
  }

  /** Finds the watched inputs, as the model reads them from `source`, among the slots of a program. */
  locate(source: Frame, program: RowProgram): WatchedCell[] {
    return this.inputs.flatMap((input) => {
      const ref = conformedInput(this.model, input, source.as(this.model));
      const slot = ref && program.slotOf(ref);
      return ref && slot !== undefined ? [{ input, type: ref.field.type, slot }] : [];
    });
  }

  /** Counts a row that has been scored, and examines it if it belongs to the sample. */
  watch(watched: readonly WatchedCell[], cells: RowCells): void {
    if (++this.rows <= SAMPLE_ROWS || this.rows % ROW_INTERVAL === 0)
      for (const cell of watched) this.examine(cell, cells);
  }

  private examine({ input, type, slot }: WatchedCell, cells: RowCells): void {
    const [before, value] = [this.counts.get(input), cells.values[slot]];
    if (!before || value === null) return;
    const texts = typeof value === "string" ? [value] : toTexts(cells.columnAt(slot), type);
    const unseen = texts.filter((text) => !input.labels.has(text));
    const found = {
      values: texts.length,
      unseen: unseen.length,
      example: unseen[0],
      variant: findVariant(input, unseen),
    };
    const counts = add(before, found);
    const [warning] = warningsFor(input.name, counts, this.hasRecord || counts.values < MIN_VALUES);
    if (warning === undefined) this.counts.set(input, counts);
    else {
      this.counts.delete(input);
      this.warn(warning);
    }
  }
}

/** Looks for unseen values in each column that the model indexes, during a pass that the job makes anyway. */
export function watchUnseenLabels(model: Transformer, frame: Frame, context: FitContext): void {
  const hasRecord = model.parts.inputs !== undefined;
  for (const input of new Set(model.modelInputs.values())) {
    const ref = isWatched(input, hasRecord) ? conformedInput(model, input, frame) : undefined;
    if (!ref) continue;
    const sample = sampleColumn(ref, SAMPLE_ROWS);
    const isStored = hasRecord && ref.node.kind === "source" && ref.field.type === "string";
    let list: readonly string[] | undefined;
    context.observe(
      frame,
      onePass({
        name: `unseen in ${ref.key} of ${frame.scope.key}`,
        inputs: sample.inputs,
        allowEmpty: true,
        zero: (): Counts => ({ values: 0, unseen: 0 }),
        add(counts, columns) {
          list ??= [...input.labels];
          const [stored] = columns;
          // With a record only the unseen values matter, and a dictionary may show that there are none.
          if (isStored && stored.layout === "text" && findEntries(list, stored)?.areAllKnown) return counts;
          const column = sample.compute(columns);
          if (!column) return counts;
          const { values, unseen } = findUnseen(column, ref.field.type, input.labels, list);
          const variant = counts.variant ?? findVariant(input, unseen);
          return add(counts, { values, unseen: unseen.length, example: unseen[0], variant });
        },
        merge: add,
        finish: (counts) => warningsFor(input.name, counts, hasRecord),
      }),
    );
  }
}
