import { lowerCase, splitAtSpaces } from "../../../math/text-bytes.js";
import type { Frame } from "../../../pipeline/frame.js";
import { notNull, textInput } from "../../../pipeline/inputs.js";
import { oneColumn } from "../../../pipeline/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import { arrayOf } from "../../../table/schema.js";

const params = oneColumn;

/** Lower-cases text and splits it at each white space character. Empty tokens stay, except at the end. */
export class Tokenizer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.Tokenizer", params };

  protected apply(frame: Frame): Frame {
    const text = notNull(frame, textInput(frame, this.params.inputCol));
    return frame.add(this.params.outputCol, { type: arrayOf("string") }, [text], ([column]) =>
      splitAtSpaces(lowerCase(column)),
    );
  }
}
