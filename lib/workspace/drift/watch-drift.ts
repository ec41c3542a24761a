import { quote } from "../../columns/errors.js";
import { isRecord } from "../../columns/from-values.js";
import { param } from "../../pipeline/params/params.js";
import type { FitContext } from "../../plan/aggregation.js";
import type { Frame } from "../../plan/frame.js";
import { Operation } from "../../table/operations/operation.js";
import { describeDrift } from "./compare.js";
import type { Profile } from "./profile.js";
import { type Sample, sampled, sampling } from "./sample.js";

const isProfile = (value: unknown): value is Profile => isRecord(value) && Array.isArray(value.columns);

const params = {
  profile: param
    .of<Profile>(
      { kind: "custom", expected: "a profile", json: {}, parse: (value) => (isProfile(value) ? value : undefined) },
      "The profile of the training data.",
    )
    .required(),
};

/** The maximum number of columns that get their own warning. */
const MAX_NAMED = 8;

/** Passes rows through unchanged and, when the table is written, warns of columns that have drifted from a profile. */
export class WatchDrift extends Operation<typeof params> {
  static readonly definition = { className: "pipefit.table.drift", params, internal: true };
  protected override readonly keepsRows = true;

  protected shape(frame: Frame, context: FitContext): Frame {
    const { profile } = this.params;
    const watched = profile.columns.filter(({ name }) => frame.has(name));
    const refs = watched.map(({ name }) => frame.column(name));
    const warnings = ({ rows, columns }: Sample): string[] => {
      const all = refs.flatMap(({ field }, index) => {
        const changes = describeDrift(watched[index], profile.rows, field.type, columns[index], rows);
        return changes.length > 0 ? `column ${quote(field.name)}: ${changes.join("; ")}.` : [];
      });
      const more = all.length - MAX_NAMED;
      return more > 1 ? [...all.slice(0, MAX_NAMED), `${more} more columns have moved.`] : all;
    };
    context.observe(sampled(frame), sampling(frame, refs, warnings));
    return frame;
  }
}
