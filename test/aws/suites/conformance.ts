import { readFileSync } from "node:fs";
import { local, read } from "pipefit";
import { aws } from "pipefit/aws";
import { expect, test } from "vitest";
import { newRunId } from "../../../lib/plan/job.js";
import { relativeUri, storeFor } from "../../../lib/stores/store.js";
import { casesIn, checkFitted, checkLoaded, HERE } from "../../support/cases.js";
import { SHARED } from "../../support/needs.js";
import { on } from "../support/deployment.js";
import { bitsOf, INPUTS, OUTPUTS } from "../support/samples.js";

const END_TO_END = ["four-documents", "maintenance-logistic", "spam-tfidf-logistic"];
const FAMILIES = [
  "logistic-multinomial",
  "linear-regression-normal",
  "glm-poisson",
  "naive-bayes-multinomial",
  "random-forest-classifier",
  "gbt-regressor",
  "kmeans",
  "als-explicit",
];

const uploads = new Map();

function locate(path) {
  const uri = `${INPUTS}/${relativeUri(SHARED, path)}`;
  if (!uploads.has(path)) uploads.set(path, storeFor(uri).write(uri, readFileSync(path)));
  return uploads.get(path).then(() => uri);
}

/** Fits fan out. Scoring and the evaluators run on the stack too, as it sees fit. */
function wholly() {
  const options = fitting("fan-out", aws());
  async function score(table) {
    const out = `${OUTPUTS}/${newRunId()}`;
    await table.write.parquet(out, on("fan-out"));
    return read.parquet(out).collect();
  }
  return { options, locate, score };
}

function fitting(strategy, otherwise) {
  const executor = aws({ strategy });
  const run = (job, watch) => (job.goal.name === "fit" ? executor : otherwise).run(job, watch);
  return { on: { run }, onProgress() {} };
}

export function conformance() {
  const spec = (name) => casesIn(`${SHARED}/conformance/cases`).find((each) => each.name === name);

  test.each(END_TO_END)("%s, loaded", (name) => checkLoaded(spec(name), wholly()));
  test.each(END_TO_END)("%s, fitted", (name) => checkFitted(spec(name), wholly()));

  test.each(FAMILIES)("%s passes fanned out and solo, with the local bits", async (name) => {
    const expected = await bitsOf(await checkFitted(spec(name)));
    for (const strategy of ["fan-out", "solo"]) {
      const model = await checkFitted(spec(name), { ...HERE, locate, options: fitting(strategy, local()) });
      expect(await bitsOf(model)).toEqual(expected);
    }
  });
}
