import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DecisionTreeClassifier, GBTClassifier, loadModel, RandomForestClassifier, read } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { scratch } from "../../support/scratch.js";

const attributes = [
  { kind: "numeric", name: "size" },
  { kind: "nominal", name: "kind", count: 3 },
  { kind: "numeric", name: "idle" },
];
const schema = [
  { name: "features", type: "vector", size: 3, attributes },
  { name: "label", type: "double" },
];
/** Class 1 is the large ones of kind 1 or 2. */
const cells = [
  [1, 0],
  [1, 1],
  [1, 1],
  [1, 2],
  [1, 2],
  [2, 0],
  [2, 1],
  [2, 2],
];
const table = read.rows(
  cells.map(([size, kind]) => ({ features: [size, kind, 5], label: Number(size === 2 && kind > 0) })),
  { schema },
);

test("a tree reports its rules, its size and its feature importances", async () => {
  const model = await new DecisionTreeClassifier({ uid: "tree" }).fit(table);
  expect(
    model.toDebugString,
  ).toBe(`DecisionTreeClassificationModel: uid=tree, depth=2, numNodes=5, numClasses=2, numFeatures=3
  If (feature 0 <= 1.5)
   Predict: 0.0
  Else (feature 0 > 1.5)
   If (feature 1 in {0.0})
    Predict: 0.0
   Else (feature 1 not in {0.0})
    Predict: 1.0
`);
  // Gini times rows: 3 at the root, and 4/3 in its right child.
  expectClose(model.featureImportances, [5 / 9, 4 / 9, 0]);
  expectClose(model.summary.importances, [
    { feature: "size", importance: 5 / 9 },
    { feature: "kind", importance: 4 / 9 },
  ]);
  expect(model.predictOne({ features: [2, 7, 0] }).prediction).toBe(1);
});

test("an ensemble lists its trees, each a model", async () => {
  const model = await new GBTClassifier({ uid: "gbt", maxIter: 2, maxDepth: 1, stepSize: 0.25 }).fit(table);
  expect(model.toDebugString).toMatch(
    /^GBTClassificationModel: uid=gbt, numTrees=2, numClasses=2, numFeatures=3\n {2}Tree 0 \(weight 1.0\):\n {4}If /,
  );
  expect([model.treeWeights, model.totalNumNodes]).toEqual([[1, 0.25], 6]);
  const row = { features: [2, 1, 5] };
  const [first, second] = model.trees.map((tree) => tree.predictOne(row).prediction);
  expectClose(model.predictOne(row).rawPrediction[1], first + 0.25 * second);
});

async function savedWith(model, change) {
  const folder = join(scratch(), "model");
  await model.save(folder);
  const path = join(folder, "metadata/part-00000");
  writeFileSync(path, change(readFileSync(path, "utf8")));
  return folder;
}

test("a boosted classifier loads although an old Spark saved its impurity as gini", async () => {
  const model = await new GBTClassifier({ maxIter: 2 }).fit(table);
  const loaded = await loadModel(await savedWith(model, (text) => text.replace('"variance"', '"gini"')));
  expect(loaded.data).toEqual(model.data);
});

test.each([
  ['"numFeatures":3', '"numFeatures":1', /does not split one of the 1 features/],
  ['"numClasses":2', '"numClasses":3', /has 2 impurityStats/],
  ['"numTrees":2}', '"numTrees":3}', /lists 2 trees, but numTrees is 3/],
])("a saved forest with %s changed is refused", async (from, to, message) => {
  const model = await new RandomForestClassifier({ numTrees: 2, bootstrap: false, featureSubsetStrategy: "all" }).fit(
    table,
  );
  await expect(loadModel(await savedWith(model, (text) => text.replace(from, to)))).rejects.toThrow(message);
});
