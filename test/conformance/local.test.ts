import { test } from "vitest";
import { casesIn, checkFitted, checkLoaded } from "../support/cases.js";
import { describeWithShared, SHARED } from "../support/needs.js";

describeWithShared("Spark's recorded cases", () => {
  for (const spec of casesIn(`${SHARED}/conformance/cases`)) {
    test(`${spec.name}, loaded`, () => checkLoaded(spec));
    if (spec.fit) test(`${spec.name}, fitted`, () => checkFitted(spec));
  }
});
