import { describe, expect, it } from "vitest";
import { ClusteringEvaluator, GaussianMixture, KMeans, read } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { fitRows, pointRows } from "../../support/fitting.js";
import { blobs, schema } from "./blobs.js";

const total = (terms) => terms.reduce((a, b) => a + b, 0);
const squaredDistance = (a, b) => total(a.map((x, j) => (x - b[j]) ** 2));
const meanOf = (rows) =>
  rows[0].features.map(
    (_, j) => total(rows.map(({ features, weight }) => weight * features[j])) / total(rows.map(({ weight }) => weight)),
  );
const pairings = (scored) => new Set(scored.map(({ label, prediction }) => `${label} ${prediction}`)).size;
const rises = (history) => history.filter((value, step) => value > history[step - 1] + 1e-6);

describe("KMeans", () => {
  const grid = Array.from({ length: 12 }, (_, i) => [20 * (i % 4), 20 * (i >> 2)]);
  const rows = blobs(grid, 360);

  it.each([1, 2, 3])("finds twelve clusters, their weighted means and their cost, from seed %i", async (seed) => {
    const { model, scored, warnings } = await fitRows(new KMeans({ k: 12, seed, weightCol: "weight" }), rows, {
      schema,
    });
    const centers = model.clusterCenters.map((center) => [...center]);
    expect(pairings(scored)).toBe(12);
    expectClose(
      centers,
      centers.map((_, cluster) => meanOf(scored.filter(({ prediction }) => prediction === cluster))),
    );
    expectClose(
      model.summary.trainingCost,
      total(scored.map((row) => row.weight * squaredDistance(row.features, centers[row.prediction]))),
    );
    expect(model.summary).toMatchObject({ converged: true, clusterSizes: grid.map(() => 30) });
    expect(warnings).toEqual([]);
  });

  it("says so when it does not converge, and reports the clusters of the model that it gives", async () => {
    const estimator = new KMeans({ k: 5, maxIter: 2, initMode: "random" });
    const { model, scored, warnings } = await fitRows(estimator, blobs([[0, 0]], 300), { schema });
    const clusterSizes = [0, 1, 2, 3, 4].map(
      (cluster) => scored.filter(({ prediction }) => prediction === cluster).length,
    );
    expect(model.summary).toMatchObject({ converged: false, iterations: 2, clusterSizes });
    expect(rises(model.summary.objectiveHistory)).toEqual([]);
    expect(warnings).toEqual([expect.stringMatching(/still moving after 2 iterations/)]);
  });

  it.each(["k-means||", "random"])("finds rare points among copies of another, starting by %s", async (initMode) => {
    const points = [...Array(200).fill([1, 1]), ...Array(100).fill([900, 1]), [1, 2]];
    const { model, warnings } = await fitRows(new KMeans({ k: 5, initMode }), ...pointRows(points));
    expect(model.summary.clusterSizes.toSorted((a, b) => a - b)).toEqual([1, 100, 200]);
    expect(warnings).toEqual([expect.stringMatching(/only 3 distinct points/)]);
  });

  it("takes lists of numbers, if they all have one length", async () => {
    const lists = { schema: [{ name: "features", type: { kind: "array", element: "float" } }], partitionRows: 2 };
    const rowsOf = (points) => points.map((features) => ({ features }));
    const { model } = await fitRows(
      new KMeans(),
      rowsOf([
        [1, 1],
        [1, 2],
        [8, 8],
      ]),
      lists,
    );
    expect(model.clusterCenters.map(String).sort()).toEqual(["1,1.5", "8,8"]);
    await expect(fitRows(new KMeans(), rowsOf([[1, 1], [1, 2], [8]]), lists)).rejects.toThrow(/size 2, and others 1/);
  });

  it("refuses a row of zeros under cosine distance", async () => {
    await expect(
      fitRows(
        new KMeans({ distanceMeasure: "cosine" }),
        ...pointRows([
          [1, 0],
          [0, 0],
        ]),
      ),
    ).rejects.toThrow(/row 2.*all zeros/);
  });
});

describe("GaussianMixture", () => {
  it("finds the shares, means and covariances of clusters that lie apart", async () => {
    const rows = blobs(
      [
        [0, 0],
        [30, 0],
        [30, 0],
      ],
      240,
    ).map((row) => ({ ...row, features: [row.features[0], row.features[0] + row.features[1]] }));
    const { model, scored, warnings } = await fitRows(new GaussianMixture({ weightCol: "weight" }), rows, { schema });
    for (const component of [0, 1]) {
      const own = scored.filter(({ prediction }) => prediction === component);
      const mean = meanOf(own);
      const products = own.map(({ features, weight }) => ({
        weight,
        features: features.flatMap((x, i) => features.map((y, j) => (x - mean[i]) * (y - mean[j]))),
      }));
      expectClose(model.weights[component], own.length / rows.length);
      expectClose(model.gaussians[component].mean, mean);
      expectClose(model.gaussians[component].cov.values, meanOf(products), 1e-5);
    }
    expect(model.summary.clusterSizes.toSorted((a, b) => a - b)).toEqual([80, 160]);
    expect(warnings).toEqual([]);
  });

  it("raises the likelihood at each step, to that of its own model", async () => {
    const rows = blobs([[0], [2.5]], 200);
    const { model } = await fitRows(new GaussianMixture(), rows, { schema });
    const { weights, mus, sigmas } = model.data;
    const density = (x) =>
      total(
        sigmas.map(
          ({ values: [v] }, c) =>
            (weights[c] * Math.exp(-((x - mus[c][0]) ** 2) / (2 * v))) / Math.sqrt(2 * Math.PI * v),
        ),
      );
    expectClose(model.summary.logLikelihood, total(rows.map(({ features }) => Math.log(density(features[0])))));
    expect(model.summary.iterations).toBeGreaterThan(2);
    expect(rises(model.summary.objectiveHistory)).toEqual([]);
  });

  it.each([
    ["constant", ([x]) => [x, 0.1]],
    ["collinear", ([x]) => [x, 3 * x]],
    ["wider than they are many", ([x]) => Array.from({ length: 30 }, (_, j) => x + Math.sin(j * x))],
  ])("separates clusters whose features are %s, with a warning", async (_name, spread) => {
    const rows = blobs([[0], [20]], 24).map((row) => ({ ...row, features: spread(row.features) }));
    const { model, scored, warnings } = await fitRows(new GaussianMixture(), rows, { schema });
    expect(pairings(scored)).toBe(2);
    expect(model.summary.clusterSizes).toEqual([12, 12]);
    expect(warnings).toContainEqual(expect.stringMatching(/almost no variance/));
  });

  it("gives one component for one distinct row", async () => {
    const { scored, warnings } = await fitRows(
      new GaussianMixture(),
      ...pointRows([
        [0.1, 2],
        [0.1, 2],
        [0.1, 2],
      ]),
    );
    expect(scored[0]).toMatchObject({ probability: [1], prediction: 0 });
    expect(warnings).toContainEqual(expect.stringMatching(/only 1 distinct/));
  });

  it("refuses vectors with no features", () =>
    expect(fitRows(new GaussianMixture(), ...pointRows([[], []]))).rejects.toThrow(/have no features/));

  it("warns when densities are too small for the model to tell components apart", async () => {
    const { warnings } = await fitRows(
      new GaussianMixture(),
      blobs(
        [
          [0, 0, 0],
          [1e8, 0, 0],
        ],
        60,
        1e6,
      ),
      { schema },
    );
    expect(warnings).toEqual([expect.stringMatching(/60 rows have densities near.*Standardize/)]);
  });
});

it.each([KMeans, GaussianMixture])("refuses NaN, and weights that are all 0 (case %#)", async (Estimator) => {
  await expect(fitRows(new Estimator(), ...pointRows([[1], [NaN]]))).rejects.toThrow(/row 2.*holds NaN/);
  await expect(fitRows(new Estimator({ weightCol: "label" }), ...pointRows([[1], [2]], [0, 0]))).rejects.toThrow(
    /every weight in column "label" is 0/,
  );
});

describe("ClusteringEvaluator", () => {
  const silhouette = (points, clusters) =>
    new ClusteringEvaluator({ predictionCol: "label" }).evaluate(read.rows(...pointRows(points, clusters)), {
      onProgress() {},
    });

  it("is the mean over all pairs, far from the origin too, and counts a lone row as 0", async () => {
    const expected = ((100 - 4) / 100 + (64 - 4) / 64 + 0) / 3;
    for (const origin of [0, 1e12])
      expectClose(await silhouette([[origin], [origin + 2], [origin + 10]], [7, 7, -1]), expected);
  });

  it("refuses a single cluster", () => expect(silhouette([[0], [1]], [3, 3])).rejects.toThrow(/at least 2 clusters/));
});
