import { LogisticRegression, read, VectorAssembler } from "pipefit";
import { expect, test } from "vitest";
import { fileOf, opened } from "../support/text-files.js";

const embeddings = () =>
  read.json(fileOf('{"label":0,"emb":[0.5,1]}\n{"label":1,"emb":[2,3]}\n', "t.json"), { types: "emb array<float>" });

test("an array of numbers is refused with the function that makes a vector of it", async () => {
  const learner = new LogisticRegression({ featuresCol: "emb", regParam: 0.01 });
  const assembler = new VectorAssembler({ inputCols: ["emb"], outputCol: "features" });
  await expect(learner.fit(embeddings())).rejects.toThrow(/array_to_vector\(emb\), in withColumn/);
  await expect(async () => opened(assembler.transform(embeddings()))).rejects.toThrow(/array_to_vector\(emb\)/);

  const table = embeddings().withColumn("emb", "array_to_vector(emb)");
  const { rows } = await opened((await learner.fit(table)).transform(table));
  expect(rows.map(({ prediction }) => prediction)).toEqual([0, 1]);
});
