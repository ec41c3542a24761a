/** The report sections on a version's lineage and on the rounds of its fit. */
import { barX, ruleX } from "@observablehq/plot";
import type { ModelVersion } from "../pipeline/lineage.js";
import type { RoundRecord } from "../plan/job.js";
import { BLUE, chart } from "./charts.js";
import { facts, figure, grid, type Html, html, section, shortened } from "./html.js";

const MAX_FILES = 20;

/** The run, the rows, the metrics and the files. */
export function lineage({ created, runId, pipefitVersion, rows, metrics, warnings, inputs }: ModelVersion): Html {
  const held = Object.entries(metrics).map(([name, value]) => [`${name}, held out`, figure(value ?? Number.NaN)]);
  const files = inputs.slice(0, MAX_FILES).map(({ uri, size, version }) => [figure(size), uri, version]);
  return section(
    "Lineage",
    facts({ created, run: runId, pipefit: pipefitVersion, rows: figure(rows), ...Object.fromEntries(held) }),
    warnings.length > 0 && html`<ul>${warnings.map((warning) => html`<li>Warning: ${warning}</li>`)}</ul>`,
    files.length > 0 && grid(["bytes", "input file", "version"], files),
    inputs.length > MAX_FILES && html`<p>And ${figure(inputs.length - MAX_FILES)} more files.</p>`,
  );
}

/** A timeline of the rounds, grouped by the stages that they served. */
export function timeline(rounds: readonly RoundRecord[]): Html | undefined {
  if (rounds.length === 0) return undefined;
  const seconds = (time: number): number => (time - rounds[0].started) / 1000;
  const spans = rounds.flatMap(({ serves, started, ended }) =>
    serves.map((name) => ({ name: shortened(name, 36), from: seconds(started), to: seconds(ended) })),
  );
  const names = [...new Set(spans.map((span) => span.name))];
  const tasks = rounds.reduce((total, round) => total + round.tasks, 0);
  return section(
    "Rounds",
    html`<p>${figure(rounds.length)} in total, with ${figure(tasks)} tasks, in ${figure(seconds(rounds[rounds.length - 1].ended))} s.</p>`,
    chart("the rounds in time", {
      height: 60 + 26 * names.length,
      marginTop: 10,
      marginLeft: 16 + 7 * Math.max(0, ...names.map((name) => name.length)),
      x: { label: "seconds", grid: true },
      y: { type: "band", domain: names, label: null, tickSize: 0 },
      marks: [
        barX(spans, { x1: "from", x2: "to", y: "name", fill: BLUE, insetRight: rounds.length > 100 ? 0 : 1 }),
        ruleX([0]),
      ],
    }),
  );
}
