import { once } from "node:events";
import type { Command } from "commander";
import { rowToJson } from "../../columns/json-rows.js";
import { formatRows } from "../../columns/print.js";
import { splitBatch } from "../../columns/rows.js";
import { type Row, toRows } from "../../columns/values.js";
import { execute } from "../../engine/execute.js";
import { listInUse } from "../../pipeline/origins.js";
import { newRunId } from "../../plan/job.js";
import { toUri } from "../../stores/store.js";
import { type DataFlags, nameList, openTable, wholeNumber, withDataOptions, withExample } from "../options.js";
import { type OutputFlags, parseOutputFlags, withOutput } from "../output-options.js";
import { Session } from "../session.js";
import { count } from "../units.js";

/** The argument that names a table. */
export const TABLE = ["<uri>", "a file, folder, glob or s3:// prefix"] as const;

/** The number of rows that are formatted at a time. */
const PAGE_ROWS = 1024;

interface ShowFlags extends DataFlags {
  readonly limit: number;
  readonly select?: readonly string[];
}

/** Adds `show` and `convert`. */
export function addDataCommands(program: Command): void {
  const show = program
    .command("show")
    .description("Print a table's first rows. With --json, print one object per row.");
  withDataOptions(show.argument(...TABLE))
    .option("--limit <n>", "the maximum number of rows, or 0 for all", wholeNumber(0), 20)
    .option("--select <a,b,c>", "the columns to print (default: all)", nameList)
    .action(Session.action(showRows));
  withExample(show, `show passengers.csv --where "Age < 18" --limit 5`);

  const convert = program
    .command("convert")
    .description("Write any table as well-sized Parquet, or in another format.");
  withOutput(withDataOptions(convert.argument(...TABLE))).action(
    Session.action<DataFlags & OutputFlags>(async (session, location) => {
      const { out, ...output } = parseOutputFlags(session);
      const goal = { kind: "write", output: { ...output, uri: toUri(out), sources: listInUse().sources } } as const;
      const { value } = await execute(
        { id: newRunId(), table: openTable(location, session.flags).plan, goal },
        session.options,
      );
      session.print(
        { out: goal.output.uri, ...value },
        `Wrote ${count(value.rows, "row")} in ${count(value.files, "file")} to ${goal.output.uri}.`,
      );
    }),
  );
  withExample(convert, `convert "logs/*.csv.gz" --out logs-parquet/`);
}

async function showRows(session: Session<ShowFlags>, location: string): Promise<void> {
  const { limit, select, json } = session.flags;
  const table = openTable(location, session.flags);
  const { schema, batches } = await (select ? table.select(...select) : table).open(session.options);
  let left = limit || Number.POSITIVE_INFINITY;
  const grid: Row[] = [];
  reading: for await (const batch of batches()) {
    for (const page of splitBatch(batch, Math.min(left, PAGE_ROWS))) {
      const rows = toRows(page, schema).slice(0, left);
      if (!json) grid.push(...rows);
      else if (!process.stdout.write(rows.map((row) => `${rowToJson(row, schema)}\n`).join("")))
        await once(process.stdout, "drain");
      left -= rows.length;
      if (left === 0) break reading;
    }
  }
  if (!json) session.print(undefined, formatRows(grid, schema));
}
