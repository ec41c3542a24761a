import { parseExpression } from "../../table/expressions/syntax.js";
import { filterBy } from "../filtering.js";
import type { Frame } from "../frame.js";
import { param } from "../params.js";
import { Operation } from "./operation.js";

const params = { condition: param.string("What must be true of a row, in SQL.").required() };

/** Keeps the rows for which a condition is true. */
export class Where extends Operation<typeof params> {
  static readonly definition = { className: "pipefit.table.filter", params, internal: true };

  protected shape(frame: Frame): Frame {
    return filterBy(frame, parseExpression(this.params.condition));
  }
}
