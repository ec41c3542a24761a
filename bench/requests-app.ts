/** The stack of requests.ts. Its functions reach S3 through the counter. */
import { App, Stack } from "aws-cdk-lib";
import { Pipefit } from "pipefit/cdk";

const { functions } = new Pipefit(new Stack(new App(), "Pipefit"), "Pipefit", { concurrency: 2 });
for (const each of Object.values(functions)) each.addEnvironment("AWS_ENDPOINT_URL_S3", `${process.env.S3_PROXY}`);
