import { numberColumn } from "../../columns/column.js";
import { param } from "../../pipeline/params/params.js";
import { type FitContext, onePass } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { Operation, waiting } from "./operation.js";

const params = { count: param.double("Number of rows to keep.", { min: 0 }).required() };

/** Maximum number of position ranges in which a pass counts rows. */
const MAX_RANGES = 65_536;

/**
 * Keeps the first rows. After a filter, a pass finds the position at which they end; a large limit takes two passes.
 */
export class Limit extends Operation<typeof params> {
  static readonly definition = { className: "pipefit.table.limit", params, internal: true };

  protected shape(frame: Frame, context: FitContext): Frame {
    const { count } = this.params;
    if (count >= frame.span) return frame;
    const end = frame.scope.kind === "source" || count === 0 ? count : findEnd(frame, context, count, 0, frame.span);
    return end === undefined ? waiting(frame, frame.schema) : positionsBetween(frame, 0, end);
  }
}

/** The rows at positions `from` up to `end`. Partitions that lie outside are not read. */
export function positionsBetween(frame: Frame, from: number, end: number): Frame {
  const mask = frame.deriveShared(`positions ${from} ${end}`, { type: "boolean" }, [frame.position], ([{ values }]) =>
    numberColumn(values.map((position) => (position >= from && position < end ? 1 : 0))),
  );
  // In a union, a row's position is at least that in its own source.
  const direct = frame.position.node.kind === "source";
  return frame.filter(
    mask,
    ({ position, partition }) => position >= end || (direct && position + partition.rows <= from),
  );
}

/** Row counts by range of positions, until they add up to `count`. */
interface Tally {
  readonly runs: number[];
  readonly counts: number[];
  total: number;
}

/** The position just past the `count`th of the frame's rows, which all lie from `from` up to `end`. */
function findEnd(frame: Frame, context: FitContext, count: number, from: number, end: number): number | undefined {
  const width = count <= MAX_RANGES ? 1 : Math.ceil((end - from) / MAX_RANGES);
  const note = (tally: Tally, at: number, rows: number): void => {
    if (tally.total >= count) return;
    if (tally.runs.at(-1) !== at) {
      tally.runs.push(at);
      tally.counts.push(0);
    }
    tally.counts[tally.counts.length - 1] += rows;
    tally.total += rows;
  };
  const found = context.aggregate(
    frame,
    onePass({
      name: `first ${count} from ${from} by ${width}`,
      inputs: [frame.position],
      shared: true,
      allowEmpty: true,
      zero: (): Tally => ({ runs: [], counts: [], total: 0 }),
      add(tally, [{ values }]) {
        for (let row = 0; row < values.length && tally.total < count; row++)
          note(tally, Math.floor((values[row] - from) / width), 1);
        return tally;
      },
      merge(left, right) {
        for (const [index, at] of right.runs.entries()) note(left, at, right.counts[index]);
        return left;
      },
      finish: ({ runs, counts, total }) => ({ total, last: runs.at(-1) ?? 0, before: total - (counts.at(-1) ?? 0) }),
    }),
  );
  if (!found || found.total < count) return found && end;
  const start = from + found.last * width;
  if (width === 1) return start + 1;
  return findEnd(positionsBetween(frame, start, start + width), context, count - found.before, start, start + width);
}
