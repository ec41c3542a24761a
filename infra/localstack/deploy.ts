/** Deploying to LocalStack with the CDK's own command line. */
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { messageOf, PipefitError } from "../../lib/columns/errors.js";
import type { LocalStack } from "./start.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const CDK = join(dirname(createRequire(import.meta.url).resolve("aws-cdk/package.json")), "bin", "cdk");

/** Bootstraps, and deploys every stack of an app. `app` is a path from the project's root, which must be built. */
export async function deploy(localStack: LocalStack, app = "infra/app.ts"): Promise<void> {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("AWS_"));
  const env = { ...Object.fromEntries(inherited), ...localStack.env };
  const state = dirname(localStack.log);
  const cdk = async (cwd: string, ...args: string[]): Promise<void> => {
    try {
      await promisify(execFile)(process.execPath, [CDK, ...args, "--no-notices"], { cwd, env, maxBuffer: 2 ** 26 });
    } catch (error) {
      throw new PipefitError(`cdk ${args[0]} failed. ${messageOf(error)}`);
    }
  };
  const assembly = join(state, "cdk.out");
  // Away from cdk.json, bootstrapping does not synthesize the app, so the two can overlap.
  await Promise.all([
    cdk(state, "bootstrap", `aws://000000000000/${localStack.env.AWS_REGION}`),
    cdk(ROOT, "synth", "--quiet", "--app", `node --import tsx ${app}`, "--output", assembly),
  ]);
  await cdk(state, "deploy", "--all", "--app", assembly, "--require-approval", "never", "--method", "direct");
}
