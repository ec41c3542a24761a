import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { loadModel, read } from "../../../lib/index.js";
import { expectClose } from "../../support/compare.js";
import { oldModelInput, oldModels } from "../../support/old-models.js";
import { scratch } from "../../support/scratch.js";

const named = (name) => oldModels.find((each) => each.name === name);

async function expectScores(model, expected) {
  const scored = model.transform(read.rows(oldModelInput.rows, { schema: oldModelInput.schema }));
  expectClose(await scored.select(...Object.keys(expected)).collect(), [expected], 1e-12);
}

for (const { name, write, expected } of oldModels) {
  test(`a ${name} scores by its formula, also when saved again`, async () => {
    const folder = scratch();
    const model = await loadModel(await write(`${folder}/old`));
    await expectScores(model, expected);
    await model.save(`${folder}/new`);
    await expectScores(await loadModel(`${folder}/new`), expected);
  });
}

test("what an older Spark did not save has the value that Spark gives it", async () => {
  const linear = await loadModel(await named("LinearRegressionModel of Spark 2.1.0").write(scratch()));
  expect(linear.scale).toBe(1);
  const pca = await loadModel(await named("PCAModel of Spark 1.6.3").write(scratch()));
  expect(pca.explainedVariance).toHaveLength(0);
});

test("an old Word2Vec model whose words do not match its vectors is damaged", async () => {
  const rows = [{ wordIndex: new Map(Object.entries({ a: 0, b: 2 })), wordVectors: new Float64Array(4) }];
  const folder = await named("Word2VecModel of Spark 2.1.3").write(scratch(), rows);
  await expect(loadModel(folder)).rejects.toThrow("its wordIndex does not match its wordVectors");
});

test.each([
  ["part-00000.gz", gzipSync],
  ["part-00000.deflate", deflateSync],
  ["part-00003-c000.txt", (bytes) => bytes],
])("metadata in %s loads, beside an empty part", async (name, encode) => {
  const { write, expected } = named("LinearRegressionModel of Spark 2.1.0");
  const folder = await write(scratch());
  writeFileSync(`${folder}/metadata/${name}`, encode(readFileSync(`${folder}/metadata/part-00000`)));
  writeFileSync(`${folder}/metadata/part-00000`, "");
  await expectScores(await loadModel(folder), expected);
});

test("metadata in a codec that pipefit lacks is not called damaged", async () => {
  const folder = await named("LinearRegressionModel of Spark 2.1.0").write(scratch());
  renameSync(`${folder}/metadata/part-00000`, `${folder}/metadata/part-00000.bz2`);
  await expect(loadModel(folder)).rejects.toThrow(/part-00000.bz2 is compressed with bz2.*Decompress it/);
});
