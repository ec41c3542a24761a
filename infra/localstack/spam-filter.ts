/** `npm run start:localstack`: deploys the stack to LocalStack, and trains the spam filter through it and locally. */
import { isDeepStrictEqual } from "node:util";
import { BinaryClassificationEvaluator, PipefitError, read } from "pipefit";
import { aws, stackWorkspace } from "pipefit/aws";
import { spamPipeline, writeMail } from "../../examples/spam-assassin.js";
import { stageFiles } from "../../lib/pipeline/persistence/save.js";
import { deploy } from "./deploy.js";
import { startLocalStack, useLocalStack } from "./start.js";

async function trainOnStack(): Promise<void> {
  const workspace = await stackWorkspace();
  const bucket = workspace.uri.replace(/\/workspace$/, "");
  console.log(`Uploading the mail to ${bucket}/data/mail.`);
  await writeMail(`${bucket}/data/mail`);
  const [train, test] = read.parquet(`${bucket}/data/mail`).randomSplit([0.7, 0.3], 42);

  const pipeline = spamPipeline();
  const fit = await workspace.fit(pipeline, train, { name: "spam", on: aws() });
  console.log(`Fitted ${fit.model} on ${fit.rows} messages through Step Functions: ${fit.rounds} rounds.`);

  // Data this small runs in a single function unless told. Fanning out shows the Distributed Map at work.
  const on = aws({ strategy: "fan-out" });
  const select = ["id", "label", "rawPrediction", "prediction"];
  const { rows, out = "" } = await workspace.predict("spam", test, { out: `${bucket}/output/scored`, select, on });
  const area = await new BinaryClassificationEvaluator().evaluate(read.parquet(out), { on });
  console.log(`Wrote ${rows} predictions to ${out}. Area under ROC: ${area.toFixed(4)}`);

  const [remote, local] = [await workspace.models.load("spam"), await pipeline.fit(train)];
  const expected = await local
    .transform(test)
    .select(...select)
    .collect();
  const sameModel = isDeepStrictEqual(await stageFiles(remote, 0), await stageFiles(local, 0));
  if (!sameModel || !isDeepStrictEqual(await read.parquet(out).collect(), expected))
    throw new PipefitError("the stack's model differs from the one fitted on this machine.");
  console.log("The model and its predictions equal, bit for bit, those of a fit on this machine.");
}

try {
  console.log("Starting LocalStack.");
  const localStack = await startLocalStack();
  try {
    useLocalStack(localStack);
    console.log(`Deploying the stack to ${localStack.endpoint}.`);
    await deploy(localStack);
    await trainOnStack();
  } finally {
    await localStack.stop();
    console.log("Stopped LocalStack.");
  }
} catch (error) {
  console.error(error instanceof PipefitError ? error.message : error);
  process.exitCode = 1;
}
