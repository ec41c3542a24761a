/** The step that makes a table of recommendations from a table of ids. */

import { type ListColumn, listColumn, type NumberColumn, numberColumn } from "../../columns/column.js";
import { arrayOf, structOf } from "../../columns/schema.js";
import { param } from "../../pipeline/params/params.js";
import { register } from "../../pipeline/registry.js";
import { Model, type Resolved } from "../../pipeline/transformer.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { type Factors, idInput, predictRating, tableOf } from "./factors.js";

const params = {
  idCol: param.column("input", "Name of the column of ids.").required(),
  candidateCol: param.string("Name of the field that holds a recommended id.").required(),
  count: param.int("Number of recommendations per id.", { min: 1 }).required(),
  subset: param.boolean("Whether ids may repeat, or be unknown.").required(),
};

interface Sides {
  readonly rank: number;
  readonly own: Factors;
  readonly candidates: Factors;
}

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

/** Returns the top `count` candidates for each id, best first. Ties go to the lower id. */
function topCandidates({ length, values }: NumberColumn, { rank, own, candidates }: Sides, count: number): ListColumn {
  const [ids, ratings] = [new Float64Array(length * count), new Float64Array(length * count)];
  const scores = new Float32Array(candidates.ids.length);
  const best = (places: number[]): number[] => places.sort((a, b) => scores[b] - scores[a] || a - b).slice(0, count);
  for (let row = 0; row < length; row++) {
    const place = tableOf(own.ids).find(values[row]);
    let shortlist: number[] = [];
    // Whenever the shortlist has doubled, it is truncated, and its lowest score becomes the cutoff for later
    // candidates.
    for (let other = 0, cutoff = Number.NEGATIVE_INFINITY; other < scores.length; other++) {
      scores[other] = predictRating(own.values, place, candidates.values, other, rank);
      if (scores[other] < cutoff || shortlist.push(other) < 2 * count) continue;
      shortlist = best(shortlist);
      cutoff = scores[shortlist[count - 1]];
    }
    for (const [k, other] of best(shortlist).entries()) {
      ids[row * count + k] = candidates.ids[other];
      ratings[row * count + k] = scores[other];
    }
  }
  const children = [numberColumn(ids), numberColumn(ratings)];
  const offsets = new Int32Array(length + 1).map((_, row) => row * count);
  return listColumn(offsets, { layout: "struct", length: ids.length, valid: null, children });
}

register(Recommend);
