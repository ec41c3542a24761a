import { read } from "../../lib/index.js";

/** Fits on rows, and also gives the warnings and the model's output for the same rows. */
export async function fitRows(estimator, rows, options) {
  const warnings = [];
  const onProgress = (event) => event.type === "warning" && warnings.push(event.message);
  const table = read.rows(rows, options);
  const model = await estimator.fit(table, { onProgress });
  return { model, warnings, scored: await model.transform(table).collect({ onProgress }) };
}

/** Rows and options for `fitRows`, with each point in the vector column "features". */
export function pointRows(points, labels) {
  const schema = [{ name: "features", type: "vector" }, ...(labels ? [{ name: "label", type: "double" }] : [])];
  return [points.map((features, row) => ({ features, ...(labels && { label: labels[row] }) })), { schema }];
}
