/** The app that cdk.json starts. Context sets its props: `cdk deploy -c inputs=s3://a/b,s3://c -c concurrency=500`. */
import { App, Stack } from "aws-cdk-lib";
import { Pipefit } from "./index.js";

const app = new App();
const text = (key: string): string | undefined => app.node.tryGetContext(key)?.toString();
const list = (key: string): string[] | undefined => text(key)?.split(",");
const number = (key: string): number | undefined => (text(key) === undefined ? undefined : Number(text(key)));

new Pipefit(new Stack(app, text("stack") ?? "Pipefit"), "Pipefit", {
  inputs: list("inputs"),
  outputs: list("outputs"),
  modules: list("modules"),
  memorySize: number("memorySize"),
  concurrency: number("concurrency"),
});
