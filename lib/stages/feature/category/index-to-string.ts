import type { TextColumn } from "../../../columns/column.js";
import { PipefitError, quote, RowError } from "../../../columns/errors.js";
import { dictionaryColumn, textColumn } from "../../../columns/text.js";
import { param } from "../../../pipeline/params/params.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, numberInput } from "../../../plan/inputs.js";

const params = {
  ...oneColumn,
  labels: param.strings(
    "Label for each index. If unset or empty, the labels come from the StringIndexer that produced the column.",
  ),
};

/** Replaces each index with its label. */
export class IndexToString extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.IndexToString", params };

  protected apply(frame: Frame): Frame {
    const { inputCol, outputCol, labels: given } = this.params;
    const indices = notNull(frame, numberInput(frame, inputCol));
    const labels = given?.length ? given : indices.field.attribute?.values;
    if (!labels && !indices.pending) {
      throw new PipefitError(
        `column ${quote(inputCol)} does not carry its labels. Set labels, for example to those of a StringIndexerModel.`,
      );
    }
    const count = labels?.length ?? 0;
    let dictionary: TextColumn | undefined;
    return frame.add(outputCol, { type: "string" }, [indices], ([{ values }]) => {
      const row = values.findIndex((index) => !(index > -1 && index < count));
      if (row >= 0) {
        const problem = `column ${quote(inputCol)} holds ${values[row]}, but there are labels only for 0 to ${count - 1}`;
        throw new RowError(row, `${problem}. Set labels to a list with one for every index.`);
      }
      dictionary ??= textColumn(labels ?? []);
      return dictionaryColumn(dictionary, new Int32Array(values), null);
    });
  }
}
