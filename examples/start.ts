/** `npm start`: trains a spam filter on real mail, evaluates it, saves it as a version and writes its predictions. */
import { join } from "node:path";
import { BinaryClassificationEvaluator, MulticlassClassificationEvaluator, read, Workspace } from "pipefit";
import { spamPipeline, writeMail } from "./spam-assassin.js";

const [folder = ".pipefit"] = process.argv.slice(2);
const workspace = new Workspace(folder);

await writeMail(join(folder, "mail"));
const [train, test] = read.parquet(join(folder, "mail")).randomSplit([0.7, 0.3], 42);

const fit = await workspace.fit(spamPipeline(), train, { name: "spam" });
console.log(`Fitted ${fit.model} on ${fit.rows} messages: ${fit.rounds} rounds, ${fit.seconds.toFixed(1)} s.`);

const scored = (await workspace.models.load(fit.model ?? "spam")).transform(test);
const area = await new BinaryClassificationEvaluator().evaluate(scored);
const accuracy = await new MulticlassClassificationEvaluator({ metricName: "accuracy" }).evaluate(scored);
console.log(`Area under ROC: ${area.toFixed(4)}\nAccuracy:       ${accuracy.toFixed(4)}`);

const { rows, out } = await workspace.predict(fit.model ?? "spam", test, {
  out: join(folder, "predictions"),
  select: ["id", "label", "probability", "prediction"],
  overwrite: true,
});
console.log(`Wrote ${rows} predictions to ${out}.`);
