/** Warnings for categories that were probably misread, which `handleInvalid` would otherwise hide. */

import type { Column } from "../../columns/column.js";
import { quote } from "../../columns/errors.js";
import { takeRows } from "../../columns/rows.js";
import { type DataType, isFloating } from "../../columns/schema.js";
import { withoutCodes } from "../../columns/text.js";
import { toValues } from "../../columns/values.js";
import { canonicalText } from "../../formats/expected-columns.js";
import { NO_TERM, TermTable } from "../../math/text/term-table.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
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

/** Looks for unseen values in each column that the model indexes, during a pass that the job makes anyway. */
export function watchUnseenLabels(model: Transformer, frame: Frame, context: FitContext): void {
  const hasRecord = model.parts.inputs !== undefined;
  for (const input of new Set(model.modelInputs.values())) {
    const watched = input.isCategory && (!hasRecord || input.type === "string");
    const ref = watched ? conformedInput(model, input, frame) : undefined;
    if (!ref) continue;
    const sample = sampleColumn(ref, SAMPLE_ROWS);
    let list: readonly string[] | undefined;
    context.observe(
      frame,
      onePass({
        name: `unseen in ${ref.key} of ${frame.scope.key}`,
        inputs: sample.inputs,
        allowEmpty: true,
        zero: (): Counts => ({ values: 0, unseen: 0 }),
        add(counts, columns) {
          const column = sample.compute(columns);
          if (!column) return counts;
          list ??= [...input.labels];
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
