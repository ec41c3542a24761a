import { expect, test } from "vitest";
import {
  fromSparkParam,
  parseJson,
  stringifyJson,
  toSparkParam,
} from "../../../lib/pipeline/persistence/spark-json.js";

test("an infinite bound is saved as a number that Spark can load, and comes back", () => {
  const saved = parseJson(stringifyJson(toSparkParam([[0.5, -Infinity]], "matrix")));
  expect(saved.values).toEqual([0.5, -Number.MAX_VALUE]);
  expect([...fromSparkParam(saved, "matrix")[0]]).toEqual([0.5, -Infinity]);
  expect(fromSparkParam({ type: 1, values: ["-Infinity", 1] }, "vector").values).toEqual([-Infinity, 1]);
});
