import { describe, expect, test } from "vitest";
import {
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  GBTClassifier,
  GBTRegressor,
  RandomForestClassifier,
  RandomForestRegressor,
  read,
} from "../../../lib/index.js";
import { uniformStream } from "../../../lib/math/random.js";
import { featuresPerNode } from "../../../lib/stages/tree/params.js";
import { expectClose } from "../../support/compare.js";
import { treeRows, treeSchema } from "./tables.js";

const table = (rows, options) => read.rows(rows, { schema: treeSchema, ...options });
const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;

async function fitted(stage, data) {
  const [warnings, rounds] = [[], []];
  const onProgress = (event) =>
    event.type === "warning" ? warnings.push(event.message) : event.type === "round" && rounds.push(event);
  const model = await stage.fit(data, { onProgress });
  const predictions = (await model.transform(data).collect()).map((row) => row.prediction);
  return { model, warnings, rounds: rounds.length, predictions };
}

/** A regression tree that tries every threshold, as a function from features to a prediction. */
function plainTree(rows, depth) {
  const error = (some) => {
    const center = mean(some.map((row) => row.label));
    return some.reduce((total, row) => total + (row.label - center) ** 2, 0);
  };
  let best = { error: error(rows) - 1e-9 };
  for (let feature = 0; depth > 0 && feature < rows[0].features.length; feature++) {
    for (const cut of new Set(rows.map((row) => row.features[feature]))) {
      const sides = [true, false].map((left) => rows.filter((row) => row.features[feature] <= cut === left));
      const both = error(sides[0]) + error(sides[1]);
      if (sides[1].length > 0 && both < best.error) best = { error: both, feature, cut, sides };
    }
  }
  if (!best.sides) return () => mean(rows.map((row) => row.label));
  const [left, right] = best.sides.map((side) => plainTree(side, depth - 1));
  return (features) => (features[best.feature] <= best.cut ? left : right)(features);
}

describe("with a bin for every value, a tree is the one that tries every threshold", () => {
  const draw = uniformStream(9);
  const rowsOf = (count, size, value) =>
    Array.from({ length: count }, () => {
      const features = Array.from({ length: size }, value);
      return { features, label: features.reduce((total, x, k) => total + x * Math.cos(k), draw()) };
    });
  test.each([
    ["dense rows", rowsOf(120, 5, draw)],
    ["more than 256 bins", rowsOf(300, 2, draw)],
    ["rows that are mostly 0", rowsOf(150, 60, () => (draw() < 0.04 ? draw() - 0.5 : 0))],
  ])("%s", async (_, rows) => {
    const stage = new DecisionTreeRegressor({ maxDepth: 4, maxBins: 1000 });
    const { predictions } = await fitted(stage, read.rows(rows, { partitionRows: 70 }));
    const plain = plainTree(rows, 4);
    expectClose(
      predictions,
      rows.map((row) => plain(row.features)),
    );
  });
});

test("boosting adds trees that are fitted to the gradient of the loss, and records that loss", async () => {
  const rows = treeRows(80).map(({ features, label }) => ({ features, label }));
  let margins = rows.map(() => 0);
  const loss = () => mean(rows.map(({ label }, k) => 2 * Math.log1p(Math.exp(-2 * (2 * label - 1) * margins[k]))));
  const history = [loss()];
  for (let turn = 0; turn < 4; turn++) {
    const target = (y, k) => (turn === 0 ? y : (4 * y) / (1 + Math.exp(2 * y * margins[k])));
    const tree = plainTree(
      rows.map(({ features, label }, k) => ({ features, label: target(2 * label - 1, k) })),
      2,
    );
    margins = margins.map((margin, k) => margin + (turn === 0 ? 1 : 0.2) * tree(rows[k].features));
    history.push(loss());
  }
  const { model, rounds } = await fitted(
    new GBTClassifier({ maxIter: 4, maxDepth: 2, maxBins: 99, stepSize: 0.2 }),
    read.rows(rows),
  );
  expectClose(model.summary.objectiveHistory, history);
  expectClose(
    (await model.transform(read.rows(rows)).collect()).map((row) => row.rawPrediction[1]),
    margins,
  );
  expect(rounds).toBe(1 + 4 * 2 + 1);
});

test("each tree of boosting knows the variance of its targets", async () => {
  const rows = treeRows(90);
  const { model } = await fitted(new GBTRegressor({ labelCol: "amount", maxIter: 2, maxDepth: 2 }), table(rows));
  const first = await model.trees[0].transform(table(rows)).collect();
  const slopes = first.map((row) => 2 * (row.amount - row.prediction));
  expectClose(model.data.trees[1].impurities[0], mean(slopes.map((slope) => (slope - mean(slopes)) ** 2)));
});

test("an integer weight counts as that many rows", async () => {
  const rows = treeRows(90).map((row, k) => ({ ...row, weight: 1 + (k % 3) }));
  const stage = new DecisionTreeClassifier({ uid: "tree", labelCol: "grade", maxBins: 8 });
  const weighted = await stage.with({ weightCol: "weight" }).fit(table(rows));
  const repeated = await stage.fit(table(rows.flatMap((row) => Array(row.weight).fill(row))));
  expect(weighted.toDebugString).toBe(repeated.toDebugString);
});

test("a forest takes a round for each level, and is determined by its seed", async () => {
  const stage = new RandomForestClassifier({ uid: "forest", numTrees: 12, maxDepth: 3, seed: 1 });
  const { model, rounds } = await fitted(stage, table(treeRows(200)));
  expect(rounds).toBe(1 + 3);
  expect((await stage.fit(table(treeRows(200), { partitionRows: 33 }))).toDebugString).toBe(model.toDebugString);
  expect((await stage.with({ seed: 2 }).fit(table(treeRows(200)))).toDebugString).not.toBe(model.toDebugString);
});

test("trees with one feature a node take turns with the features", async () => {
  const stage = new RandomForestRegressor({ labelCol: "amount", numTrees: 8, maxDepth: 1, featureSubsetStrategy: "1" });
  const { data } = await stage.fit(table(treeRows(100)));
  expect(data.trees.map((tree) => tree.features[0]).sort()).toEqual([0, 0, 1, 1, 2, 2, 3, 3]);
});

test("a level that exceeds the budget of one round takes several, and gives the same trees", async () => {
  const draw = uniformStream(3);
  const rows = Array.from({ length: 100 }, (_, k) => ({ features: Array.from({ length: 40 }, draw), label: k % 50 }));
  const params = { maxDepth: 4, maxBins: 100, pruneTree: false };
  const one = await fitted(new DecisionTreeClassifier(params), read.rows(rows));
  const all = { numTrees: 12, bootstrap: false, featureSubsetStrategy: "all" };
  const { model, rounds } = await fitted(new RandomForestClassifier({ ...params, ...all }), read.rows(rows));
  expect(rounds).toBeGreaterThan(one.rounds);
  for (const tree of model.data.trees) expect(tree).toEqual(one.model.data.trees[0]);
});

test("bins come from a sample of a large table, wherever its partitions end", async () => {
  const rows = Array.from({ length: 30_000 }, (_, k) => ({ features: [k], label: k }));
  const stage = new DecisionTreeRegressor({ maxDepth: 1, maxBins: 2 });
  const [whole, parts] = await Promise.all(
    [30_000, 7001].map((partitionRows) => stage.fit(read.rows(rows, { partitionRows }))),
  );
  expect(parts.data.trees[0].thresholds).toEqual(whole.data.trees[0].thresholds);
  // The median of 10,000 of these 30,000 values has a standard deviation of 122. The bound is three times that.
  expect(Math.abs(whole.data.trees[0].thresholds[0] - 15_000)).toBeLessThan(370);
});

test.each([
  ["sqrt", 6],
  ["log2", 5],
  ["onethird", 10],
  ["1", 1],
  ["1.0", 28],
  ["0.1", 3],
  ["99", 28],
])("the strategy %s takes %i of 28 features", (strategy, count) => {
  expect(featuresPerNode(strategy, 28)).toBe(count);
});

describe("degenerate data", () => {
  const rows = (labels, features = (k) => [k]) =>
    read.rows(labels.map((label, k) => ({ label, features: features(k), w: 0 })));
  const stages = [
    DecisionTreeClassifier,
    DecisionTreeRegressor,
    RandomForestClassifier,
    RandomForestRegressor,
    GBTClassifier,
    GBTRegressor,
  ];

  test.each(stages.map((Stage) => [Stage.name, new Stage()]))(
    "%s predicts the only label of one row, or of many",
    async (_, stage) => {
      for (const labels of [[1], [0, 0, 0]]) {
        const { predictions, warnings } = await fitted(stage, rows(labels));
        expect(predictions).toEqual(labels);
        expect(warnings).toEqual([expect.stringMatching(/only holds 0|no feature .* varies/)]);
      }
    },
  );

  test("constant features give the mean, and equal labels are not split over rounding", async () => {
    expect(
      (
        await fitted(
          new DecisionTreeRegressor(),
          rows([1, 2, 6], () => [7, 0]),
        )
      ).predictions,
    ).toEqual([3, 3, 3]);
    const { model } = await fitted(new DecisionTreeRegressor(), rows(Array(500).fill(0.1)));
    expect(model.numNodes).toBe(1);
  });

  test("labels far from 0 and features near the largest double are split as any others", async () => {
    const labels = [1e9, 1e9, 1e9 + 1, 1e9 + 1];
    const { predictions } = await fitted(
      new DecisionTreeRegressor(),
      rows(labels, (k) => [1.7e308 - 1e300 * k]),
    );
    expect(predictions).toEqual(labels);
  });

  test.each([
    [new DecisionTreeClassifier({ weightCol: "w" }), rows([0, 1]), /every weight in column "w" is 0/],
    [new DecisionTreeClassifier(), rows([-1, 1]), /row 1: .*holds -1.*-1\/\+1/],
    [new GBTClassifier(), rows([0, 1, 2]), /row 3: .*two classes.*OneVsRest/],
    [new GBTRegressor(), rows([0, 1e200]), /row 2: .*between -1e100 and 1e100/],
    [new DecisionTreeClassifier(), rows([0, 99_999], (k) => Array(200).fill(k)), /400 bins for each of 100000 classes/],
    [new GBTRegressor({ maxIter: 0 }), rows([0, 1]), /maxIter .* at least 1/],
    [new GBTRegressor({ validationIndicatorCol: "w" }), rows([0, 1]), /"w" must be boolean/],
    [new RandomForestRegressor(), rows([0, 1], (k) => [k / k]), /row 1: .*holds NaN/],
    [
      new DecisionTreeClassifier({ maxBins: 3 }),
      table(treeRows(9)),
      /feature 3 \(kind\) .* 4 categories.*Raise maxBins/,
    ],
    [
      new DecisionTreeClassifier(),
      table([...treeRows(2), { ...treeRows(1)[0], features: [0, 0, 0, 4] }]),
      /row 3: feature 3 \(kind\) .* holds 4.* from 0 to 3/,
    ],
    [
      new GBTClassifier({ validationIndicatorCol: "held" }),
      table(treeRows(9).map((row) => ({ ...row, held: false }))),
      /no row .* is marked for validation/,
    ],
  ])("is refused with its cause (%#)", async (stage, data, message) => {
    await expect(fitted(stage, data)).rejects.toThrow(message);
  });
});
