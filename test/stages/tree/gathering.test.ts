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
