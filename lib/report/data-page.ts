/** A page with each column's distribution. Import this lazily: it loads the plotting library. */
import { rectY, ruleY } from "@observablehq/plot";
import { isNumeric, typeName } from "../columns/schema.js";
import type { Value } from "../columns/values.js";
import type { ColumnDescription } from "../statistics/description/column.js";
import type { Description } from "../statistics/description/describe.js";
import { BLUE, bars, chart } from "./charts.js";
import { facts, figure, type Html, html, page, section, shortened } from "./html.js";

const WIDTH = 600;

function distribution({ type, histogram, top = [], distinct = 0 }: ColumnDescription): Html {
  if (!histogram || distinct <= top.length) {
    return bars(
      "rows",
      top.map(({ value, count }) => [String(value).replace(/\s/g, " "), count]),
      WIDTH,
    );
  }
  const { edges, counts } = histogram;
  return chart("rows", {
    width: WIDTH,
    height: 200,
    marginLeft: 60,
    x: { type: isNumeric(type) ? "linear" : "utc", ticks: 6 },
    y: { label: "rows", grid: true },
    marks: [
      rectY(counts, { x1: edges.slice(0, -1), x2: edges.slice(1), y: counts, fill: BLUE, insetLeft: 1 }),
      ruleY([0]),
    ],
  });
}

function columnSection(column: ColumnDescription): Html {
  const { name, type, nulls, notFinite, distinct, approximate, mean, deviation, min, max, quantiles } = column;
  const formatValue = (value: Value | undefined): string =>
    typeof value === "number" ? figure(value) : shortened(String(value ?? ""), 40);
  const known = facts({
    type: typeName(type),
    nulls: figure(nulls),
    "NaN or infinite": Boolean(notFinite) && figure(notFinite),
    distinct: `${approximate ? "about " : ""}${figure(distinct)}`,
    mean: mean !== undefined && `${figure(mean)} ± ${figure(deviation)}`,
    range: type !== "string" && min !== undefined && `${formatValue(min)} to ${formatValue(max)}`,
    quartiles: quantiles && [25, 50, 75].map((percent) => figure(quantiles[percent])).join(", "),
  });
  return section(name, html`<div class="beside">${distribution(column)}${known}</div>`);
}

/** One self-contained HTML page. */
export function dataPage(title: string, { rows, columns }: Description): string {
  return page(title, facts({ rows: figure(rows), columns: figure(columns.length) }), columns.map(columnSection));
}
