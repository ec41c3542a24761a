import { param } from "../../pipeline/params/params.js";
import { filterBy } from "../../plan/filtering.js";
import type { Frame } from "../../plan/frame.js";
import { parseExpression } from "../../sql/syntax.js";
import { Operation } from "./operation.js";

const params = { condition: param.string("SQL condition that a row must satisfy.").required() };

/** Keeps the rows for which a condition is true. */
export class Where extends Operation<typeof params> {
  static readonly definition = { className: "pipefit.table.filter", params, internal: true };

  protected shape(frame: Frame): Frame {
    return filterBy(frame, parseExpression(this.params.condition));
  }
}
