/** Charts as static SVG. */
import { barX, dot, line, type PlotOptions, plot, ruleX, text } from "@observablehq/plot";
import { parseHTML } from "linkedom/worker";
import { figure, Html, html, shortened } from "./html.js";

export const BLUE = "#2f6fb3";
const ORANGE = "#d9772b";
export const GREY = "#9aa5b1";

/** Draws a chart. The DOM escapes any text in it. */
export function chart(label: string, options: PlotOptions): Html {
  const { document } = parseHTML("<!doctype html><html><body></body></html>");
  const svg = plot({
    document,
    ariaLabel: label,
    width: 920,
    style: { fontSize: "12px" },
    marginBottom: 40,
    marginTop: 28,
    ...options,
  });
  return new Html(svg.outerHTML);
}

/** Named amounts as bars, in the order given. */
export function bars(label: string, items: readonly (readonly [name: string, amount: number])[], width = 920): Html {
  const drawn = items.filter(([, amount]) => Number.isFinite(amount));
  if (drawn.length === 0) return html``;
  const names = drawn.map(([name]) => shortened(name, 36));
  const y = (_: unknown, index: number): number => index;
  return chart(label, {
    width,
    height: 60 + 20 * drawn.length,
    marginTop: 10,
    marginLeft: 16 + 7 * Math.max(...names.map((name) => name.length)),
    marginRight: 76,
    x: { label, grid: true },
    y: { type: "band", label: null, tickSize: 0, tickFormat: (index: number) => names[index] },
    marks: [
      barX(drawn, { x: ([, amount]) => amount, y, fill: ([, amount]) => (amount < 0 ? ORANGE : BLUE) }),
      text(drawn, { y, text: ([, amount]) => figure(amount), frameAnchor: "right", textAnchor: "start", dx: 10 }),
      ruleX([0]),
    ],
  });
}

/** An objective, iteration by iteration. */
export function convergenceChart(history: readonly number[]): Html {
  const points = [...history.entries()];
  return chart("objective by iteration", {
    height: 240,
    marginLeft: 70,
    x: { label: "iteration", tickFormat: "d", ticks: Math.max(1, Math.min(10, points.length - 1)) },
    y: { label: "objective", grid: true },
    marks: [line(points, { stroke: BLUE }), points.length <= 60 ? dot(points, { fill: BLUE }) : null],
  });
}
