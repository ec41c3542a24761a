import { LogisticRegression, OneHotEncoder, Pipeline, read, VectorAssembler } from "pipefit";
import { expect, test } from "vitest";
import { uniformStream } from "../../../lib/math/random.js";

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
