/** What `init` needs to know about a table, from one scan. */

import { isNumeric, requireField, wrongType } from "../../columns/schema.js";
import { type Value, valueAt } from "../../columns/values.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { defineQuery } from "../../plan/job.js";
import { type Description, describeQuery } from "./describe.js";

/** Maximum number of classes that `init` accepts. */
export const MAX_CLASSES = 200;
/** Number of rows per batch whose words are counted. */
const SAMPLE_ROWS = 256;

/** A table, as `init` sees it. */
export interface Findings extends Description {
  /** The label's position among the columns. */
  readonly position: number;
  /** The label's values, unless it has more than `MAX_CLASSES`: then only some. */
  readonly labels: readonly Value[];
  /** The mean number of words in each string column, by name. */
  readonly words: ReadonlyMap<string, number>;
}

function valuesIn(frame: Frame, label: Ref, context: FitContext): Value[] | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "labels",
      inputs: [label],
      allowEmpty: true,
      zero: (): Value[] => [],
      add(values, [column]) {
        const seen = new Set(values);
        for (let row = 0; row < column.length && seen.size <= MAX_CLASSES; row++) {
          const value = valueAt(column, label.field.type, row);
          if (value !== null && !Number.isNaN(value)) seen.add(value);
        }
        return [...seen];
      },
      merge: (left, right) => [...new Set([...left, ...right])].slice(0, MAX_CLASSES + 1),
      finish: (values) => values,
    }),
  );
}

function meanWords(frame: Frame, strings: Ref, context: FitContext): number | undefined {
  return context.aggregate(
    frame,
    onePass({
      name: "words",
      inputs: [strings],
      allowEmpty: true,
      zero: () => ({ texts: 0, words: 0 }),
      add(total, [column]) {
        for (let row = 0, taken = 0; row < column.length && taken < SAMPLE_ROWS; row++) {
          const text = valueAt(column, "string", row);
          if (typeof text !== "string") continue;
          taken++;
          total.texts++;
          total.words += text.trim().split(/\s+/).length;
        }
        return total;
      },
      merge: (left, right) => ({ texts: left.texts + right.texts, words: left.words + right.words }),
      finish: ({ texts, words }) => words / Math.max(1, texts),
    }),
  );
}

/** Summarizes a table whose label has this name. */
export const findingsQuery = defineQuery("init", (labelName: string, table, context): Findings | undefined => {
  const frame = table.as({ identity: "init", title: "init" });
  const position = requireField(frame.schema, labelName);
  const label = frame.columns[position];
  const { type } = label.field;
  if (!isNumeric(type) && type !== "string" && type !== "boolean")
    throw wrongType(label.field, "a number, a string or a boolean", "Choose another label.");

  const description = describeQuery.answer(null, frame, context);
  const labels = valuesIn(frame, label, context);
  const strings = frame.columns.filter(({ field }) => field.type === "string");
  const words = new Map(strings.map((ref) => [ref.field.name, meanWords(frame, ref, context) ?? 0]));
  return description && labels && { ...description, position, labels, words };
});
