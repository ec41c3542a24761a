/** The step that makes a table of recommendations from a table of ids. */

import { numberColumn } from "../../columns/column.js";
import { arrayOf, structOf } from "../../columns/schema.js";
import { param } from "../../pipeline/params/params.js";
import { register } from "../../pipeline/registry.js";
import { Model, type Resolved } from "../../pipeline/transformer.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { idInput, tableOf } from "./factors.js";
import { type Sides, topCandidates } from "./top-candidates.js";

const params = {
  idCol: param.column("input", "Name of the column of ids.").required(),
  candidateCol: param.string("Name of the field that holds a recommended id.").required(),
  count: param.int("Number of recommendations per id.", { min: 1 }).required(),
  subset: param.boolean("Whether ids may repeat, or be unknown.").required(),
};

/**
 * Produces one row for each distinct known id in a table, with the candidates that have its highest predicted ratings.
 */
export class Recommend extends Model<typeof params, Sides> {
  static readonly definition = { className: "pipefit.table.recommend", params, internal: true };

  override resolve(frame: Frame, context: FitContext): Resolved {
    const rows = this.params.subset ? this.checked(() => this.firstRows(frame.as(this), context)) : frame;
    return { frame: this.applyTo(rows), model: rows.scope.pending ? undefined : this };
  }

  protected apply(frame: Frame): Frame {
    const { idCol, candidateCol } = this.params;
    const ids = idInput(frame, idCol);
    const count = Math.min(this.params.count, this.data.candidates.ids.length);
    const type = arrayOf(structOf({ [candidateCol]: "integer", rating: "float" }));
    return frame
      .select([])
      .add(idCol, { type: "integer" }, [ids], ([column]) => column)
      .add("recommendations", { type }, [ids], ([column]) => topCandidates(column, this.data, count));
  }

  /** Keeps the first row of each known id. */
  private firstRows(frame: Frame, context: FitContext): Frame {
    const known = this.data.own.ids;
    const inputs = [idInput(frame, this.params.idCol), frame.position] as const;
    const firsts = context.aggregate(
      frame,
      onePass({
        name: "first positions",
        inputs,
        allowEmpty: true,
        zero: () => new Map<number, number>(),
        add(found, [ids, positions]) {
          for (const [row, id] of ids.values.entries()) {
            if (!found.has(id) && tableOf(known).find(id) >= 0) found.set(id, positions.values[row]);
          }
          return found;
        },
        merge(left, right) {
          for (const [id, position] of right) if (!left.has(id)) left.set(id, position);
          return left;
        },
        finish: (found) => found,
      }),
    );
    if (!firsts) return frame.promiseFilter();
    return frame.filter(
      frame.derive(`first of ${frame.scope.key}`, { type: "boolean" }, inputs, ([ids, positions]) =>
        numberColumn(ids.values.map((id, row) => Number(firsts.get(id) === positions.values[row]))),
      ),
    );
  }
}

register(Recommend);
