import { arrayOf } from "../../../columns/schema.js";
import { lowerCase, splitAtSpaces } from "../../../math/text/text-bytes.js";
import { oneColumn } from "../../../pipeline/params/shared-params.js";
import { Transformer } from "../../../pipeline/transformer.js";
import type { Frame } from "../../../plan/frame.js";
import { notNull, textInput } from "../../../plan/inputs.js";

const params = oneColumn;

/** Converts text to lowercase and splits it at each whitespace character. Empty tokens are kept, except at the end. */
export class Tokenizer extends Transformer<typeof params> {
  static readonly definition = { className: "org.apache.spark.ml.feature.Tokenizer", params };

  protected apply(frame: Frame): Frame {
    const text = notNull(frame, textInput(frame, this.params.inputCol));
    const tokens = frame.derive("tokens", { type: arrayOf("string") }, [text], ([column]) =>
      splitAtSpaces(lowerCase(column)),
    );
    const node = { ...tokens.node, tokenizedText: text };
    return frame.append(this.params.outputCol, { ...tokens, node });
  }
}
