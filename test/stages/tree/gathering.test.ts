import { afterEach, expect, test, vi } from "vitest";
import {
  DecisionTreeClassifier,
  GBTClassifier,
  GBTRegressor,
  local,
  RandomForestClassifier,
  RandomForestRegressor,
  read,
} from "../../../lib/index.js";
import { uniformStream } from "../../../lib/math/random.js";
import { CutShortlists } from "../../../lib/math/trees/cuts.js";
import { GrowthCosts } from "../../../lib/stages/tree/growth/costs.js";
import { expectClose } from "../../support/compare.js";
import { treeRows, treeSchema } from "./tables.js";

afterEach(() => vi.restoreAllMocks());

const table = read.rows(treeRows(700), { schema: treeSchema, partitionRows: 150 });

async function fit(stage, data = table) {
  let rounds = 0;
  const onProgress = ({ type }) => {
    if (type === "round") rounds++;
  };
  const model = await stage.fit(data, { on: local({ workers: 1 }), onProgress });
  return { trees: model.data.trees, rounds };
}

function expectSameTrees(actual, expected) {
  const shape = ({ features, thresholds, categories, counts }) => ({ features, thresholds, categories, counts });
  const numbers = ({ stats, predictions }) => [...stats, ...predictions];
  expect(actual.map(shape)).toEqual(expected.map(shape));
  expectClose(actual.flatMap(numbers), expected.flatMap(numbers));
}

const forest = { numTrees: 9, maxDepth: 6, seed: 4 };
const forests = [
  ["two classes", new RandomForestClassifier(forest)],
  ["all features", new RandomForestClassifier({ ...forest, labelCol: "grade", featureSubsetStrategy: "all" })],
  [
    "entropy and weights",
    new RandomForestClassifier({ ...forest, labelCol: "grade", impurity: "entropy", weightCol: "weight" }),
  ],
  ["regression", new RandomForestRegressor({ ...forest, labelCol: "amount", minInstancesPerNode: 4 })],
  [
    "weighted regression",
    new RandomForestRegressor({ ...forest, labelCol: "amount", weightCol: "weight", minWeightFractionPerNode: 0.02 }),
  ],
  ["trees that sample no row", new RandomForestRegressor({ ...forest, labelCol: "amount", subsamplingRate: 0.001 })],
];
const stages = [
  ...forests,
  ["large leaves", new GBTRegressor({ labelCol: "amount", maxIter: 3, maxBins: 200, minInstancesPerNode: 30 })],
  ["one tree", new DecisionTreeClassifier({ labelCol: "grade", maxDepth: 7 })],
  ["boosting", new GBTClassifier({ maxIter: 4, subsamplingRate: 0.8, weightCol: "weight" })],
  ["validation", new GBTRegressor({ labelCol: "amount", maxIter: 4, validationIndicatorCol: "held" })],
];

test.each(stages)("gathering the rows of nodes gives the trees that histograms give: %s", async (_, stage) => {
  const expected = await fit(stage);
  for (const from of [0, 1]) {
    vi.spyOn(GrowthCosts.prototype, "gathersNodes").mockImplementation((_nodes, _rows, depth) => depth >= from);
    const { trees, rounds } = await fit(stage);
    expectSameTrees(trees, expected.trees);
    if (from === 0) expect(rounds).toBeLessThan(expected.rounds);
  }
});

test.each(stages)("nodes that do not fit in one round are gathered in several: %s", async (_, stage) => {
  const expected = await fit(stage);
  vi.spyOn(GrowthCosts.prototype, "gathersNodes").mockReturnValue(true);
  const { rounds } = await fit(stage);
  vi.spyOn(GrowthCosts.prototype, "maxGatheredRows", "get").mockReturnValue(300);
  const limited = await fit(stage);
  expectSameTrees(limited.trees, expected.trees);
  expect(limited.rounds).toBeGreaterThan(rounds);
});

test.each(forests)("tasks that grow whole trees give the forest that histograms give: %s", async (_, stage) => {
  const expected = await fit(stage);
  vi.spyOn(GrowthCosts.prototype, "sharesTrees", "get").mockReturnValue(true);
  const { trees, rounds } = await fit(stage);
  expectSameTrees(trees, expected.trees);
  expect(rounds).toBe(3);
});

test.each(stages)("the shortlist of cuts keeps the split that trying every cut finds: %s", async (_, stage) => {
  const { trees } = await fit(stage);
  vi.spyOn(CutShortlists.prototype, "count").mockReturnValue(-1);
  expectSameTrees(trees, (await fit(stage)).trees);
});

test("deep trees with many bins take few rounds, and do not depend on the workers", async () => {
  const draw = uniformStream(5);
  const rows = Array.from({ length: 1500 }, () => {
    const features = Array.from({ length: 11 }, draw);
    return { features, label: features[0] * features[1] + draw() };
  });
  const data = read.rows(rows, { partitionRows: 400 });
  const params = { maxDepth: 10, maxBins: 255 };
  for (const [stage, expectedRounds] of [
    [new GBTRegressor({ ...params, maxIter: 3 }), 1 + 1],
    [new RandomForestRegressor({ ...params, numTrees: 8 }), 1 + 2],
  ]) {
    const { trees, rounds } = await fit(stage, data);
    expect(rounds).toBe(expectedRounds);
    expect((await stage.fit(data, { on: local({ workers: 2 }) })).data.trees).toEqual(trees);
  }
});

test.each(stages)("the trees are the same when no memo survives a round: %s", async (_, stage) => {
  const spilled = await stage.fit(table, { on: local({ workers: 1, memory: 0 }) });
  expect(spilled.data.trees).toEqual((await fit(stage)).trees);
});

/** Enough rows and features for several chunks, several groups of columns, and helper threads. */
function wideRows(count, width) {
  const draw = uniformStream(8);
  return Array.from({ length: count }, () => {
    const features = Array.from({ length: width }, (_, k) => (k % 7 === 3 ? Math.floor(3 * draw()) : draw()));
    const amount = features[0] * features[width - 1] + Math.sin(5 * features[2]) + features[3] / 4 + draw();
    return { features, amount, label: Number(amount > 1.2), weight: 0.5 + draw(), held: draw() < 0.2 };
  });
}

const wide = read.rows(wideRows(17_001, 35), { partitionRows: 6000 });
const boosted = { maxIter: 5, maxDepth: 4 };
const regression = { ...boosted, labelCol: "amount" };
const stopping = { validationIndicatorCol: "held", validationTol: 0.02, maxIter: 30 };

test.each([
  ["two classes", new GBTClassifier(boosted), wide],
  ["a sample with weights", new GBTClassifier({ ...boosted, subsamplingRate: 0.6, weightCol: "weight" }), wide],
  ["some features", new GBTRegressor({ ...regression, featureSubsetStrategy: "sqrt", maxBins: 200 }), wide],
  ["one feature", new GBTRegressor({ ...regression, featureSubsetStrategy: "1" }), wide],
  ["validation", new GBTRegressor({ ...regression, ...stopping, subsamplingRate: 0.9 }), wide],
  ["categories", new GBTRegressor({ ...regression, lossType: "absolute", minInstancesPerNode: 5 }), table],
  ["samples of no row", new GBTClassifier({ ...boosted, subsamplingRate: 0.001 }), table],
])("boosting on gathered rows gives the trees that a round for each level gives: %s", async (_, stage, data) => {
  const gathers = vi.spyOn(GrowthCosts.prototype, "gathersForBoosting", "get").mockReturnValue(false);
  const expected = await stage.fit(data, { on: local({ workers: 1 }) });
  gathers.mockReturnValue(true);
  const model = await stage.fit(data, { on: local({ workers: 1 }) });
  expectSameTrees(model.data.trees, expected.data.trees);
  expectClose(model.summary.objectiveHistory, expected.summary.objectiveHistory);
  expectClose(model.summary.validationHistory ?? [], expected.summary.validationHistory ?? []);

  vi.spyOn(GrowthCosts.prototype, "treesPerRound", "get").mockReturnValue(2);
  const { trees, rounds } = await fit(stage, data);
  expect(trees).toEqual(model.data.trees);
  expect(rounds).toBeGreaterThanOrEqual(1 + Math.ceil(trees.length / 2));
});

test("boosting on gathered rows does not depend on the number of threads", async () => {
  const stage = new GBTClassifier({ maxIter: 40, maxDepth: 6, subsamplingRate: 0.8 });
  const { trees, rounds } = await fit(stage, wide);
  expect(rounds).toBe(2);
  expect((await stage.fit(wide, { on: local({ workers: 3 }) })).data.trees).toEqual(trees);
});

test("large nodes that are gathered give the tree that histograms give", async () => {
  const stage = new RandomForestRegressor({ labelCol: "amount", numTrees: 2, featureSubsetStrategy: "all" });
  const expected = await fit(stage, wide);
  vi.spyOn(GrowthCosts.prototype, "gathersNodes").mockImplementation((_nodes, _rows, depth) => depth >= 2);
  expectSameTrees((await fit(stage, wide)).trees, expected.trees);
});
