import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, startNode } from "../support/cli.js";
import { describeWithShared, SHARED } from "../support/needs.js";
import { scratch } from "../support/scratch.js";

/** As `npm start` runs it: against the built package. */
const TSX = ["node_modules/tsx/dist/cli.mjs", "--tsconfig", "examples/tsconfig.json"];

/** Runs an example, and gives the numbers that it prints after a label. */
async function figures(name, label, ...args) {
  const { code, stdout, stderr } = await startNode([...TSX, `examples/${name}.ts`, ...args], ROOT).ended;
  expect(code, stderr).toBe(0);
  return [...stdout.matchAll(new RegExp(`${label}:? +([\\d.]+)`, "g"))].map(([, figure]) => Number(figure));
}

function expectAtLeast(found, floors) {
  expect(found).toHaveLength(floors.length);
  for (const [index, floor] of floors.entries()) expect(found[index], `figure ${index}`).toBeGreaterThanOrEqual(floor);
}

test("npm start's spam filter learns from real mail, and runs a second time", async () => {
  const workspace = scratch();
  // Over 6 seeds of the split, the area runs from 0.9967 to 0.9986, and the accuracy from 0.9795 to 0.9863.
  expectAtLeast(await figures("start", "(?:Area under ROC|Accuracy)", workspace), [0.996, 0.979]);
  expect(await figures("start", "Fitted spam@2 on", workspace)).toEqual([expect.closeTo(0.7 * 6046, -2.5)]);
  expect(existsSync(join(workspace, "predictions/_SUCCESS"))).toBe(true);
});

function testExamples(cases, films) {
  const argumentsFor = (path) => (path ? [join(SHARED, "data", path)] : []);

  test.each(cases)("$name: $label is at least $floors", async ({ name, label, floors, path }) => {
    expectAtLeast(await figures(name, label, ...argumentsFor(path)), floors);
  });

  // Always guessing the mean rating is off by more than 1 on either table.
  test(`films: the error is below ${films.ceiling}`, async () => {
    const [error] = await figures("films", "Root mean squared error", ...argumentsFor(films.path));
    expect(error).toBeLessThan(films.ceiling);
  });
}

const AREA = "Area under ROC";
const ACCURACY = "Accuracy of the loaded model";
/** The anomaly detector's precision and recall, then those of the boosted trees. */
const PRECISION_AND_RECALL = "(?:Precision|Recall)";

// The examples split their rows with a fixed seed. Each comment gives the range of the figures over seeds of that split.
testExamples(
  [
    // 11 seeds: 0.977 to 1.
    { name: "spam", label: AREA, floors: [0.97] },
    // 21 seeds: 0.955 to 0.987.
    { name: "maintenance", label: AREA, floors: [0.95] },
    // 21 seeds: from 0.810, 0.882, 0.789 and 0.563 to 1. With so few frauds, the trees' recall depends too much on the
    // split for its range to be a useful bound. This split gives 0.955, and the floor allows one more missed fraud.
    { name: "fraud", label: PRECISION_AND_RECALL, floors: [0.8, 0.88, 0.78, 0.9] },
    // It has no split, and gives 0.91.
    { name: "tutorial", label: ACCURACY, floors: [0.9] },
  ],
  // 21 seeds: 0.436 to 0.515.
  { ceiling: 0.52 },
);

describeWithShared("on the real data", () =>
  testExamples(
    [
      // 21 seeds: 0.963 to 0.998.
      { name: "maintenance", label: AREA, floors: [0.96], path: "maintenance/maintenance_data.csv" },
      // 11 seeds: precisions from 0.986 and 0.990 to 1, and both recalls from 0.976 to 0.993.
      {
        name: "fraud",
        label: PRECISION_AND_RECALL,
        floors: [0.985, 0.975, 0.985, 0.975],
        path: "paysim/paysim_sample.csv",
      },
      // It has no split, and its classes are separable.
      { name: "tutorial", label: ACCURACY, floors: [1], path: "spark/sample_libsvm_data.txt" },
    ],
    // 11 seeds: 0.877 to 0.895.
    { ceiling: 0.9, path: "movielens/ratings.csv" },
  ),
);
