/** `npm run localstack [-- --port N --deploy]`: runs LocalStack until Ctrl-C. */
import { once } from "node:events";
import { parseArgs } from "node:util";
import { messageOf, PipefitError } from "../../lib/columns/errors.js";
import { deploy } from "./deploy.js";
import { startLocalStack } from "./start.js";

async function serve(): Promise<void> {
  const { values } = parseArgs({ options: { port: { type: "string", default: "4566" }, deploy: { type: "boolean" } } });
  const port = Number(values.port);
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw new PipefitError(`--port must be a number up to 65535, but is ${values.port}.`);

  const localStack = await startLocalStack(port);
  const interrupted = Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  try {
    if (values.deploy) {
      console.error("Deploying the stack Pipefit.");
      await deploy(localStack);
    }
    console.error(`LocalStack is at ${localStack.endpoint} until Ctrl-C, and logs to ${localStack.log}. To use it:\n`);
    console.log("unset AWS_PROFILE AWS_SESSION_TOKEN");
    for (const [name, value] of Object.entries(localStack.env)) console.log(`export ${name}=${value}`);
    await Promise.race([interrupted, localStack.ended]);
  } finally {
    await localStack.stop();
  }
}

await serve().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
