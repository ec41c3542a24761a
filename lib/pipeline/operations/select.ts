import { requireField } from "../../table/schema.js";
import type { Frame } from "../frame.js";
import { param } from "../params.js";
import { Transformer } from "../transformer.js";

const params = { columns: param.strings("The columns to keep.").required() };

/** Keeps some columns. */
export class Select extends Transformer<typeof params> {
  static readonly definition = { className: "pipefit.table.select", params, internal: true };

  protected apply(frame: Frame): Frame {
    const chosen = this.params.columns.map((name) => frame.columns[requireField(frame.schema, name)]);
    return chosen.reduce((result, ref) => result.append(ref.field.name, ref), frame.select([]));
  }
}
