/** Seeded tables for the tests of linear learners, and a way to watch a fit. */
import { read } from "../../../lib/index.js";
import { uniformStream } from "../../../lib/math/random.js";

/** Rows with three features on different scales, a few terms of `wide`, and a label of each kind. */
export function exampleRows(length = 60, seed = 7) {
  const random = uniformStream(seed);
  const noise = () => random() + random() + random() - 1.5;
  return Array.from({ length }, () => {
    const [a, b, c] = [noise(), noise(), noise()];
    const margin = 2 * a - b;
    const terms = [...new Set([a > 0 ? 0 : 1, ...Array.from({ length: 12 }, () => 2 + Math.floor(4990 * random()))])];
    return {
      features: [a, 10 * (b + a / 2) + 3, c / 10],
      counts: [a, b, c].map((each) => Math.round(2 * each + 3)),
      wide: { size: 5000, indices: terms.sort((x, y) => x - y), values: terms.map(() => 1) },
      label: Number(margin + 2 * noise() > 0),
      kind: margin + noise() > 0.5 ? 2 : Number(c + noise() > 0),
      amount: Math.exp(1 + 0.3 * margin + 0.3 * noise()),
      weight: 0.5 + random(),
      offset: random() / 5,
    };
  });
}

export function schemaOf([row]) {
  return Object.entries(row).map(([name, value]) => ({ name, type: typeof value === "object" ? "vector" : "double" }));
}

export function tableOf(rows, options = {}) {
  return read.rows(rows, { schema: schemaOf(rows), ...options });
}

/** Fits, and gives the model with the warnings, the number of rounds and the model's output for the same rows. */
export async function fitted(estimator, rows) {
  const [table, warnings] = [tableOf(rows), []];
  let rounds = 0;
  const model = await estimator.fit(table, {
    onProgress(event) {
      if (event.type === "warning") warnings.push(event.message);
      if (event.type === "round") rounds++;
    },
  });
  return { model, rounds, warnings: warnings.join("\n"), scored: await model.transform(table).collect() };
}

export const column = (rows, name) => rows.map((row) => row[name]);
export const total = (values) => [...values].reduce((a, b) => a + b, 0);
export const mean = (values) => total(values) / values.length;
