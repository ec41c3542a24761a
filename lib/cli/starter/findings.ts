/** What `init` needs to know of a table, from one scan. */

import { isNumeric, requireField, wrongType } from "../../columns/schema.js";
import { type Value, valueAt } from "../../columns/values.js";
import { onePass, type Run } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import type { Ref } from "../../plan/graph.js";
import { defineQuery } from "../../plan/job.js";
import { type Description, describeQuery } from "../../statistics/description/describe.js";

/** The most classes that `init` takes. */
export const MOST_CLASSES = 200;
/** Of each batch, the rows whose words are counted. */
const SAMPLE_ROWS = 256;

/** A table, as `init` sees it. */
export interface Findings extends Description {
  /** The label's place among the columns. */
  readonly position: number;
  /** The label's values, unless it has more than `MOST_CLASSES`: then only some. */
  readonly labels: readonly Value[];
  /** By the name of each column of strings: how many words they have on average. */
  readonly words: ReadonlyMap<string, number>;
}

function valuesIn(frame: Frame, label: Ref, run: Run): Value[] | undefined {
  return run.aggregate(
    frame,
    onePass({
      name: "labels",
      inputs: [label],
      allowEmpty: true,
      zero: (): Value[] => [],
      add(values, [column]) {
        const seen = new Set(values);
        for (let row = 0; row < column.length && seen.size <= MOST_CLASSES; row++) {
          const value = valueAt(column, label.field.type, row);
          if (value !== null && !Number.isNaN(value)) seen.add(value);
        }
        return [...seen];
      },
      merge: (left, right) => [...new Set([...left, ...right])].slice(0, MOST_CLASSES + 1),
      finish: (values) => values,
    }),
  );
}

function meanWords(frame: Frame, strings: Ref, run: Run): number | undefined {
  return run.aggregate(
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

/** Looks at a table whose label has this name. */
export const findingsQuery = defineQuery("init", (labelName: string, table, run): Findings | undefined => {
  const frame = table.as({ identity: "init", title: "init" });
  const position = requireField(frame.schema, labelName);
  const label = frame.columns[position];
  const { type } = label.field;
  if (!isNumeric(type) && type !== "string" && type !== "boolean")
    throw wrongType(label.field, "a number, a string or a boolean", "Choose another label.");

  const description = describeQuery.answer(null, frame, run);
  const labels = valuesIn(frame, label, run);
  const strings = frame.columns.filter(({ field }) => field.type === "string");
  const words = new Map(strings.map((ref) => [ref.field.name, meanWords(frame, ref, run) ?? 0]));
  return description && labels && { ...description, position, labels, words };
});
