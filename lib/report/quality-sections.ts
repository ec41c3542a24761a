/**
 * The report sections on model quality: curves and a confusion matrix for a classifier, residuals for a regression, or
 * cluster sizes.
 */
import { cell, dot, line, ruleY, text } from "@observablehq/plot";
import { PipefitError } from "../columns/errors.js";
import type { Transformer } from "../pipeline/transformer.js";
import type { RunOptions } from "../plan/job.js";
import type { BinaryCurves, ConfusionMatrix } from "../stages/evaluation/index.js";
import type { Table } from "../table/table.js";
import { BLUE, bars, chart, GREY } from "./charts.js";
import { facts, figure, type Html, html, section } from "./html.js";
import { classesQuery, type Residuals, residualsQuery } from "./quality.js";

const MAX_CLASSES = 30;
const SQUARE = { width: 440, height: 400, marginLeft: 50 };

/** Scores a table, and draws the charts that suit the model's last learner. */
export async function quality(model: Transformer, data: Table, options: RunOptions): Promise<Html> {
  const learner = model.flattened().findLast(({ params }) => params.predictionCol);
  if (!learner) throw new PipefitError("the model makes no predictions to evaluate. Omit --data.");
  const scored = model.transform(data);
  const { labelCol = learner.params.ratingCol, rawPredictionCol, k } = learner.params;
  const predictionCol = String(learner.params.predictionCol);
  if (k !== undefined || typeof labelCol !== "string") return groupSizes(scored, predictionCol, options);
  const columns = { labelCol, predictionCol };
  if (/\.(regression|recommendation)\./.test(learner.definition.className))
    return residualSection(await scored.ask(residualsQuery, columns, options));
  const binary = !("numClasses" in learner) || learner.numClasses === 2;
  const scores = binary && rawPredictionCol ? { rawPredictionCol: String(rawPredictionCol) } : {};
  const { confusion, curves } = await scored.ask(classesQuery, { ...columns, ...scores }, options);
  return html`${curves && curveSection(curves)}${confusionSection(confusion)}`;
}

function curveSection({ points, areaUnderROC, areaUnderPR }: BinaryCurves): Html {
  const unit = (label: string) => ({ label, domain: [0, 1], grid: true });
  const roc = chart("ROC curve", {
    ...SQUARE,
    x: unit("false positive rate"),
    y: unit("recall"),
    marks: [
      line(
        [
          [0, 0],
          [1, 1],
        ],
        { stroke: GREY, strokeDasharray: "4" },
      ),
      line([[0, 0], ...points.map((point) => [point.falsePositiveRate, point.recall])], { stroke: BLUE }),
    ],
  });
  const pr = chart("precision-recall curve", {
    ...SQUARE,
    x: unit("recall"),
    y: unit("precision"),
    marks: [line(points, { x: "recall", y: "precision", stroke: BLUE })],
  });
  return section(
    "ROC and precision-recall curves",
    facts({ "area under ROC": figure(areaUnderROC), "area under PR": figure(areaUnderPR) }),
    html`<div class="beside">${roc}${pr}</div>`,
  );
}

function confusionSection({ labels, weights }: ConfusionMatrix): Html {
  const all = weights.flatMap((row, i) => row.map((rows, j) => ({ label: labels[i], predicted: labels[j], rows })));
  const total = (cells: typeof all): number => cells.reduce((sum, { rows }) => sum + rows, 0);
  const shown = labels.slice(0, MAX_CLASSES);
  const cells = all.filter(({ label, predicted }) => shown.includes(label) && shown.includes(predicted));
  const maxCount = Math.max(...cells.map(({ rows }) => rows));
  const side = Math.min(820, 70 * shown.length);
  return section(
    "Confusion matrix",
    facts({
      rows: figure(total(all)),
      accuracy: figure(total(all.filter((each) => each.label === each.predicted)) / total(all)),
    }),
    labels.length > shown.length && html`<p>The first ${shown.length} of ${labels.length} classes.</p>`,
    chart("confusion matrix", {
      width: side + 80,
      height: side + 70,
      marginLeft: 60,
      x: { type: "band", label: "predicted" },
      y: { type: "band", label: "label" },
      color: { type: "linear", domain: [0, maxCount], range: ["#f4f8fc", BLUE] },
      marks: [
        cell(cells, { x: "predicted", y: "label", fill: "rows" }),
        text(cells, {
          x: "predicted",
          y: "label",
          text: ({ rows }) => figure(rows),
          fill: ({ rows }) => (rows > 0.6 * maxCount ? "white" : "black"),
        }),
      ],
    }),
  );
}

function residualSection({ rows, metrics, points }: Residuals): Html {
  const figures = Object.entries({ rows, ...metrics }).map(([name, value]) => [name, figure(value)]);
  return section(
    "Residuals",
    facts(Object.fromEntries(figures)),
    rows > points.length && html`<p>A random sample of ${figure(points.length)} rows.</p>`,
    chart("residuals", {
      height: 380,
      marginLeft: 70,
      x: { label: "prediction" },
      y: { label: "label − prediction", grid: true },
      marks: [dot(points, { r: 2, fill: BLUE, fillOpacity: 0.35 }), ruleY([0])],
    }),
  );
}

async function groupSizes(scored: Table, predictionCol: string, options: RunOptions): Promise<Html> {
  const groups = (await scored.groupBy(predictionCol).count().collect(options)).map((row) =>
    Object.values(row).map(Number),
  );
  const largest = groups.sort((a, b) => b[1] - a[1]).slice(0, 2 * MAX_CLASSES);
  return section(
    "Cluster sizes",
    groups.length > largest.length && html`<p>The ${largest.length} largest of ${groups.length}.</p>`,
    bars(
      "rows",
      largest.map(([cluster, rows]) => [`${predictionCol} ${cluster}`, rows]),
    ),
  );
}
