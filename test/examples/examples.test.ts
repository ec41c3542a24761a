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

test("npm start's spam filter learns from real mail, and runs a second time", async () => {
  const workspace = scratch();
  expect(Math.min(...(await figures("start", "(?:Area under ROC|Accuracy)", workspace)))).toBeGreaterThan(0.95);
  expect(await figures("start", "Fitted spam@2 on", workspace)).toEqual([expect.closeTo(0.7 * 6046, -2.5)]);
  expect(existsSync(join(workspace, "predictions/_SUCCESS"))).toBe(true);
});

function testExamples(paths) {
  test.each(
    [
      ["spam", "Area under ROC", 0.8],
      ["maintenance", "Area under ROC", 0.9],
      ["fraud", "(?:Precision|Recall)", 0.5],
      ["tutorial", "Accuracy of the loaded model", 0.8],
    ].filter(([name]) => !paths || name in paths),
  )("%s: %s is above %d", async (name, label, floor) => {
    const found = await figures(name, label, ...(paths ? [join(SHARED, "data", paths[name])] : []));
    expect(found.length > 0 && Math.min(...found)).toBeGreaterThan(floor);
  });

  // Always guessing the mean rating is off by more than 1 on either table.
  test("films: the error is below 0.95", async () => {
    const [error] = await figures(
      "films",
      "Root mean squared error",
      ...(paths ? [join(SHARED, "data", paths.films)] : []),
    );
    expect(error).toBeLessThan(0.95);
  });
}

testExamples();

describeWithShared("on the real data", () =>
  testExamples({
    maintenance: "maintenance/maintenance_data.csv",
    fraud: "paysim/paysim_sample.csv",
    tutorial: "spark/sample_libsvm_data.txt",
    films: "movielens/ratings.csv",
  }),
);
