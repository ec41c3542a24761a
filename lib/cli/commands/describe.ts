import type { Command } from "commander";
import { formatGrid } from "../../columns/print.js";
import { typeName } from "../../columns/schema.js";
import type { Value } from "../../columns/values.js";
import { listInUse } from "../../pipeline/origins.js";
import type { ColumnDescription } from "../../statistics/description/column.js";
import type { Description } from "../../statistics/description/describe.js";
import { type DataFlags, nameList, openTable, withDataOptions, withExample } from "../options.js";
import { checkPageTarget, writePage } from "../pages.js";
import { Session } from "../session.js";
import { count } from "../units.js";
import { TABLE } from "./data.js";

interface DescribeFlags extends DataFlags {
  readonly select?: readonly string[];
  readonly html?: string | true;
  readonly out?: string;
}

const BARS = "▁▂▃▄▅▆▇█";
const CELL_WIDTH = 24;

/** Adds `describe`. */
export function addDescribeCommand(program: Command): void {
  const describe = program
    .command("describe")
    .description("Print each column's type, nulls, statistics and top values, from one scan.");
  withDataOptions(describe.argument(...TABLE))
    .option("--select <a,b,c>", "the columns to describe (default: all)", nameList)
    .option("--html [file]", "plot each column's distribution in an HTML page, written to this file or to stdout")
    .option("--out <file>", "the same as --html <file>")
    .action(
      Session.action<DescribeFlags>(async (session, location) => {
        const { select, html, out = html === true ? undefined : html } = session.flags;
        const table = openTable(location, session.flags);
        if (out) await checkPageTarget(out, listInUse(table.plan));
        const found = await (select ? table.select(...select) : table).describe(session.options);
        if (html || out) {
          const page = (await import("../../report/data-page.js")).dataPage(location, found);
          return out ? writePage(session, out, page) : session.print({ html: page }, page);
        }
        const columns = found.columns.map((column) => ({ ...column, type: typeName(column.type) }));
        session.print({ ...found, columns }, descriptionText(found));
      }),
    );
  withExample(describe, `describe passengers.csv --where "Age < 18"`);
}

function brief(value: Value | undefined): string {
  const short = typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(5)) : value;
  const characters = [...String(short ?? "")];
  return characters.length > CELL_WIDTH ? `${characters.slice(0, CELL_WIDTH - 3).join("")}...` : characters.join("");
}

/** A histogram in up to 16 characters. A non-empty bin is always visible. */
function sparkline(counts: readonly number[] = []): string {
  const bins =
    counts.length > 16 ? counts.flatMap((each, k) => (k % 2 === 0 ? each + (counts[k + 1] ?? 0) : [])) : counts;
  const tallest = Math.max(...bins);
  return bins.map((each) => (each === 0 ? " " : BARS[Math.ceil((BARS.length * each) / tallest) - 1])).join("");
}

function descriptionText({ rows, columns }: Description): string {
  const basics = ({ name, type, nulls, distinct, approximate }: ColumnDescription): string[] => [
    name,
    brief(typeName(type)),
    brief(nulls),
    `${approximate ? "~" : ""}${brief(distinct)}`,
  ];
  const numbers = columns.flatMap((column) => {
    const { mean, deviation, min, max, quantiles, histogram } = column;
    if (!quantiles) return [];
    const figures = [mean, deviation, min, quantiles[25], quantiles[50], quantiles[75], max];
    return [[...basics(column), ...figures.map(brief), sparkline(histogram?.counts)]];
  });
  const others = columns.flatMap((column) => {
    const { min, max, top = [], quantiles, histogram } = column;
    const frequent = top.slice(0, 3).map(({ value, count: times }) => `${brief(value)} (${times})`);
    return quantiles ? [] : [[...basics(column), histogram ? `${min} to ${max}` : frequent.join(", ")]];
  });
  const header = ["column", "type", "nulls", "distinct"];
  const notes = columns.flatMap(({ name, notFinite }) => (notFinite ? [[name, String(notFinite)]] : []));
  return [
    `${count(rows, "row")}, ${count(columns.length, "column")}`,
    numbers.length > 0 &&
      formatGrid([...header, "mean", "deviation", "min", "25%", "50%", "75%", "max", "shape"], numbers),
    others.length > 0 && formatGrid([...header, "values"], others),
    notes.length > 0 && formatGrid(["column", "NaN or infinite, excluded above"], notes),
  ]
    .filter(Boolean)
    .join("\n\n");
}
