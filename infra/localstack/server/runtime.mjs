// A Lambda runtime for node_executor.py. Calls come as JSON lines on standard input. The loading of the handler, and
// then each call, is answered with a line on the descriptor in argv: "O" and the result, or "E" and the error.
import { createWriteStream, existsSync } from "node:fs";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const { _HANDLER, LAMBDA_TASK_ROOT, AWS_LAMBDA_FUNCTION_NAME, AWS_LAMBDA_FUNCTION_TIMEOUT } = process.env;
const replies = createWriteStream("", { fd: Number(process.argv[2]) });

/** @param {() => Promise<unknown>} action */
async function answer(action) {
  try {
    replies.write(`O${JSON.stringify((await action()) ?? null)}\n`);
  } catch (error) {
    const { name = "Error", message = String(error), stack } = error ?? {};
    replies.write(`E${JSON.stringify({ errorType: name, errorMessage: message, trace: stack?.split("\n") })}\n`);
  }
}

let handler;
await answer(async () => {
  const [, file, name] = /^(.*)\.([^.]+)$/.exec(_HANDLER);
  const path = [".js", ".mjs", ".cjs"].map((extension) => `${LAMBDA_TASK_ROOT}/${file}${extension}`).find(existsSync);
  const loaded = await import(pathToFileURL(path));
  handler = loaded[name] ?? loaded.default[name];
});

for await (const line of createInterface({ input: process.stdin })) {
  const call = JSON.parse(line);
  const deadline = Date.now() + AWS_LAMBDA_FUNCTION_TIMEOUT * 1000;
  await answer(() =>
    handler(JSON.parse(call.payload || "{}"), {
      awsRequestId: call["invoke-id"],
      invokedFunctionArn: call["invoked-function-arn"],
      functionName: AWS_LAMBDA_FUNCTION_NAME,
      getRemainingTimeInMillis: () => deadline - Date.now(),
    }),
  );
}
process.exit(0);
