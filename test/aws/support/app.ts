/** The stack of the LocalStack tests, as a user's own app would have it. */
import { App, Duration, Stack } from "aws-cdk-lib";
import { ScheduleExpression } from "aws-cdk-lib/aws-scheduler";
import { Pipefit } from "pipefit/cdk";
import { HISTORY } from "../../../lib/aws/state.js";
import { INPUTS, LOGISTIC_FILE, OUTPUTS, TURNS_PER_EXECUTION } from "./samples.js";

const pipefit = new Pipefit(new Stack(new App(), "Pipefit"), "Pipefit", {
  inputs: [INPUTS],
  outputs: [OUTPUTS],
  modules: ["examples/text-cleaner.ts", "test/aws/support/crash.ts"],
  concurrency: 2,
});

const schedule = ScheduleExpression.rate(Duration.days(1));
pipefit.addTrainingSchedule("nightly-fit", {
  schedule,
  pipeline: LOGISTIC_FILE,
  data: "s3://acme/nightly/labelled",
  name: "nightly",
  holdout: { share: 0.25, evaluator: { stage: "BinaryClassificationEvaluator" } },
  promote: { alias: "champion", floor: 0.6 },
});
pipefit.addPredictionSchedule("nightly-scores", {
  schedule,
  model: "nightly@champion",
  data: "s3://acme/nightly/labelled/*.parquet",
  out: "s3://acme/nightly/scores/{runId}",
  select: ["id", "prediction"],
});
pipefit.addEndpoint("Serve", { model: "nightly@champion" });

for (const name of ["Plan", "Work", "Reduce", "Serve"]) {
  pipefit.node
    .findChild(name)
    // The proxy tells by this which function is calling.
    .addEnvironment("AWS_SDK_UA_APP_ID", name)
    .addEnvironment("AWS_ENDPOINT_URL_S3", process.env.S3_PROXY)
    .addEnvironment("PIPEFIT_HISTORY_LIMIT", String(HISTORY.recovery + TURNS_PER_EXECUTION * HISTORY.turn));
}
