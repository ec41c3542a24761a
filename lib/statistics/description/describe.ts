import { kindOf } from "../../columns/schema.js";
import { onePass } from "../../plan/aggregation.js";
import { defineQuery } from "../../plan/job.js";
import { addColumn, type ColumnDescription, describeColumn, emptyTally, mergeTallies } from "./column.js";

/** The result of `describe`. */
export interface Description {
  readonly rows: number;
  readonly columns: readonly ColumnDescription[];
}

/** Describes every column of a table in one scan. */
export const describeQuery = defineQuery("describe", (_: null, frame, context) => {
  const refs = frame.columns.filter(({ field }) => kindOf(field.type) !== "unsupported");
  return context.aggregate(
    frame.as({ identity: "describe", title: "describe" }),
    onePass({
      name: "columns",
      inputs: [frame.position, ...refs],
      allowEmpty: true,
      zero: () => ({ rows: 0, tallies: refs.map(({ field }) => emptyTally(field)) }),
      add({ rows, tallies }, [{ length }, ...columns]) {
        for (const [index, column] of columns.entries()) addColumn(tallies[index], column, refs[index].field.type);
        return { rows: rows + length, tallies };
      },
      merge: (a, b) => ({
        rows: a.rows + b.rows,
        tallies: a.tallies.map((tally, index) => mergeTallies(tally, b.tallies[index], refs[index].field.type)),
      }),
      finish({ rows, tallies }): Description {
        const byRef = new Map(refs.map((ref, index) => [ref, tallies[index]]));
        const columns = frame.columns.map((ref) => {
          const tally = byRef.get(ref);
          return tally ? describeColumn(ref.field, tally, rows) : { name: ref.field.name, type: ref.field.type };
        });
        return { rows, columns };
      },
    }),
  );
});
