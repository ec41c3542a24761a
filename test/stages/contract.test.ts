import { expect, test } from "vitest";
import { registeredStages } from "../../lib/pipeline/registry.js";
import { Model } from "../../lib/pipeline/transformer.js";
import { checkStage } from "../../lib/testing.js";

const files = import.meta.glob("./**/samples*.ts", { eager: true });
const samples = Object.values(files).flatMap((file) => file.samples);

for (const [index, { stage, ...sample }] of samples.entries()) {
  test(`${stage.constructor.name} keeps the contract of all stages (sample ${index})`, () => checkStage(stage, sample));
}

test("every stage in the registry has a sample", () => {
  const sampled = new Set(samples.map(({ stage }) => stage.definition.className));
  // A model is checked with the estimator that fits it.
  const missing = registeredStages()
    .filter(({ prototype }) => !(prototype instanceof Model))
    .map(({ definition }) => definition.className)
    .filter((className) => !sampled.has(className) && !className.startsWith("pipefit.custom."));
  expect(missing).toEqual([]);
});
