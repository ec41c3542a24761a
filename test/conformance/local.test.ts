import { test } from "vitest";
import { casesIn, checkFitted, checkLoaded, checkMeanQuality } from "../support/cases.js";
import { describeWithShared, SHARED } from "../support/needs.js";
import { MAX_SHORTFALL } from "../support/quality.js";

describeWithShared("Spark's recorded cases", () => {
  for (const spec of casesIn(`${SHARED}/conformance/cases`)) {
    test(`${spec.name}, loaded`, () => checkLoaded(spec));
    if (spec.fit) test(`${spec.name}, fitted`, () => checkFitted(spec));
    if (MAX_SHORTFALL[spec.name]?.mean !== undefined)
      test(`${spec.name}, over several seeds`, () => checkMeanQuality(spec));
  }
});
