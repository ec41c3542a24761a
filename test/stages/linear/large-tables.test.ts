import { LogisticRegression, OneHotEncoder, Pipeline, read, VectorAssembler } from "pipefit";
import { expect, test } from "vitest";
import { uniformStream } from "../../../lib/math/random.js";
import { tableOf } from "./tables.js";

/** Enough rows for Hessians to be sampled, with what a uniform sample would miss: rare labels, a rare category and outliers. */
function hardRows(count) {
  const random = uniformStream(7);
  return Array.from({ length: count }, (_, row) => {
    const x = Array.from({ length: 20 }, () => random() - 0.5);
    const heavy = 1 / (random() + 1e-4);
    const kind = row % 10_000 === 0 ? 2 + ((row / 10_000) % 2) : Math.floor(2 * random());
    const margin = -5 + 3 * x[0] - 2 * x[1] + heavy / 2000 + (kind === 1 ? 1 : 0);
    const label = kind >= 2 ? Number(row % 30_000 === 0) : Number(random() < 1 / (1 + Math.exp(-margin)));
    return { x, heavy, kind, label };
  });
}

test.each([0, 0.001])(
  "with sampled Hessians, the gradient at the solution vanishes (regParam %d)",
  async (regParam) => {
    const rows = hardRows(200_000);
    const stages = [
      new OneHotEncoder({ inputCol: "kind", outputCol: "hot" }),
      new VectorAssembler({ inputCols: ["x", "heavy", "hot"], outputCol: "features" }),
      new LogisticRegression({ regParam, standardization: false, tol: 1e-12 }),
    ];
    const { coefficients, intercept, summary } = (await new Pipeline({ stages }).fit(read.rows(rows))).stages[2];

    const gradient = [...coefficients.map((each) => regParam * each * rows.length), 0];
    const norms = gradient.map(() => 0);
    for (const { x, heavy, kind, label } of rows) {
      const features = [...x, heavy, ...[0, 1, 2].map((code) => Number(code === kind)), 1];
      const margin = coefficients.reduce((total, each, j) => total + each * features[j], intercept);
      const probability = 1 / (1 + Math.exp(-margin));
      for (const [j, value] of features.entries()) {
        gradient[j] += (probability - label) * value;
        norms[j] += probability * (1 - probability) * value * value;
      }
    }
    // In these units, 1 is about a standard error of a coefficient.
    expect(Math.max(...gradient.map((each, j) => Math.abs(each) / Math.sqrt(norms[j])))).toBeLessThan(1e-4);
    expect(summary).toMatchObject({ converged: true });
    expect(summary.iterations).toBeLessThanOrEqual(15);
  },
);

/** Features that all share a few causes, on which plain L-BFGS takes more than 60 iterations. */
function correlatedRows(count, size, classes) {
  const random = uniformStream(11);
  const loadings = Array.from({ length: size }, () =>
    Array.from({ length: 40 }, (_, k) => (random() - 0.5) * 0.85 ** k),
  );
  return Array.from({ length: count }, () => {
    const causes = Array.from({ length: 40 }, () => random() - 0.5);
    const features = loadings.map((own) => own.reduce((total, each, k) => total + each * causes[k], 0.02 * random()));
    return {
      features,
      label: Math.floor(classes * Math.abs((causes[0] + causes[9] + causes[19]) / 3 + random() / 2)) % classes,
    };
  });
}

test.each([
  { size: 600, classes: 2, fitIntercept: true },
  { size: 100, classes: 12, fitIntercept: true },
  { size: 100, classes: 12, fitIntercept: false },
])("with a preconditioner, $size correlated features and $classes classes converge quickly", async (shape) => {
  const { size, classes, fitIntercept } = shape;
  const [rows, regParam] = [correlatedRows(3000, size, classes), 1e-4];
  const learner = new LogisticRegression({ regParam, fitIntercept, family: "multinomial", standardization: false });
  const model = await learner.fit(tableOf(rows));
  const scored = await model.transform(tableOf(rows)).select("probability").collect();
  for (let k = 0; k < classes; k++) {
    const gradient = model.coefficientMatrix.values.slice(k * size, (k + 1) * size).map((each) => regParam * each);
    for (const [row, { features, label }] of rows.entries()) {
      const slope = (scored[row].probability[k] - Number(label === k)) / rows.length;
      for (let j = 0; j < size; j++) gradient[j] += slope * features[j];
    }
    expect(Math.max(...gradient.map(Math.abs))).toBeLessThan(1e-5);
  }
  expect(model.summary.iterations).toBeLessThanOrEqual(35);
});

test.each([0, 0.01])(
  "with nearly normal margins, the first step lands near the minimum (regParam %d)",
  async (regParam) => {
    const random = uniformStream(5);
    const rows = Array.from({ length: 5000 }, () => {
      const features = Array.from({ length: 12 }, () => random() - 0.5);
      const margin = features.reduce((total, x) => total + 1.5 * x, -1);
      return { features, label: Number(random() < 1 / (1 + Math.exp(-margin))) };
    });
    const history = (await new LogisticRegression({ regParam }).fit(tableOf(rows))).summary.objectiveHistory;
    // Newton's own step leaves about a twentieth of the distance.
    expect((history[1] - history.at(-1)) / (history[0] - history.at(-1))).toBeLessThan(0.005);
  },
);
