/** The warning for a column most of whose values a model has never seen, which `handleInvalid` would otherwise hide. */
import type { Column } from "../../table/column.js";
import { quote } from "../../table/errors.js";
import { spell } from "../../table/expressions/cast-text.js";
import { takeRows } from "../../table/rows.js";
import { type DataType, isFloating } from "../../table/schema.js";
import { type Value, valuesOf } from "../../table/values.js";
import { onePass, type Run } from "../aggregation.js";
import type { Frame } from "../frame.js";
import type { Transformer } from "../transformer.js";
import { conformedInput } from "./conform-inputs.js";
import type { ModelInput } from "./model-inputs.js";

/** Rows that are looked at in each batch. More would slow scoring down, and tell no more. */
const SAMPLE_ROWS = 256;

interface Counts {
  readonly values: number;
  readonly unseen: number;
  readonly example?: string;
}

function labelOf(value: Value, type: DataType): string {
  return isFloating(type) ? spell(Number(value), type) : String(value);
}

function warningFor({ name, labels }: ModelInput, { values, unseen, example = "" }: Counts): string[] {
  if (2 * unseen <= values) return [];
  const padded = [...labels].find((label) => label.trim() === example.trim());
  const advice =
    padded === undefined
      ? "Check that its type and spelling are those of the training data."
      : `It has the label ${quote(padded)}, which differs only in spaces. For CSV, set the option ` +
        `${padded.trimStart() === example.trimStart() ? "ignoreLeadingWhiteSpace" : "ignoreTrailingWhiteSpace"} to ${padded.length < example.length}.`;
  return [`most values of column ${quote(name)} were unseen in training, such as ${quote(example)}. ${advice}`];
}

/** Counts the unseen values of each column that the model indexes, beside whatever else the job does with the rows. */
export function watchUnseenLabels(model: Transformer, frame: Frame, run: Run): void {
  // With a record the column is known to be read as in training, and new values are a matter for drift warnings.
  if (model.parts.inputs) return;
  for (const input of new Set(model.modelInputs.values())) {
    const ref = input.isCategory ? conformedInput(model, input, frame) : undefined;
    if (!ref) continue;
    const { type } = ref.field;
    run.observe(
      frame,
      onePass({
        name: `unseen in ${ref.key} of ${frame.scope.key}`,
        inputs: [ref],
        allowEmpty: true,
        zero: (): Counts => ({ values: 0, unseen: 0 }),
        add(counts, [column]) {
          const sample = valuesOf(evenSample(column), type).filter((value) => value !== null);
          const unseen = sample.map((value) => labelOf(value, type)).filter((label) => !input.labels.has(label));
          return sum(counts, { values: sample.length, unseen: unseen.length, example: unseen[0] });
        },
        merge: sum,
        finish: (counts) => warningFor(input, counts),
      }),
    );
  }
}

function evenSample(column: Column): Column {
  const { length } = column;
  if (length <= SAMPLE_ROWS) return column;
  return takeRows(
    column,
    Int32Array.from({ length: SAMPLE_ROWS }, (_, index) => (index * length) / SAMPLE_ROWS),
  );
}

function sum(left: Counts, right: Counts): Counts {
  return {
    values: left.values + right.values,
    unseen: left.unseen + right.unseen,
    example: left.example ?? right.example,
  };
}
