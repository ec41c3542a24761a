import { expect, test } from "vitest";
import { Estimator, read } from "../../lib/index.js";
import { buildOutline } from "../../lib/pipeline/outline.js";
import { registeredStages } from "../../lib/pipeline/registry.js";
import { Model } from "../../lib/pipeline/transformer.js";
import { Frame } from "../../lib/plan/frame.js";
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

test("every estimator's fit takes no more rounds than `explain` allows it", async () => {
  const over = [];
  for (const { stage, rows, schema } of samples.filter(({ stage }) => stage instanceof Estimator)) {
    const table = read.rows(rows, { schema });
    const [, most] = buildOutline(stage, Frame.ofSource(0, await table.schema(), rows.length)).rounds;
    let rounds = 0;
    await stage.fit(table, { onProgress: (event) => event.type === "round" && rounds++ });
    if (rounds > most) over.push(`${stage.title}: ${rounds}, not ${most}`);
  }
  expect(over).toEqual([]);
});
