/** Starting LocalStack on loopback, with no Docker. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, open, readFile, rm } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { PipefitError } from "../../lib/columns/errors.js";
import { pythonWith } from "../../scripts/python.js";

const HOST = "127.0.0.1";
const SERVER = fileURLToPath(new URL("server", import.meta.url));
const START_SECONDS = 180;

/** A running LocalStack. It also stops, with its functions, when this process ends. */
export interface LocalStack {
  readonly endpoint: string;
  /** The variables that point the AWS SDK and the CDK CLI at it, and at nothing else. */
  readonly env: Readonly<Record<string, string>>;
  /** The path of its log. */
  readonly log: string;
  /** Resolves when it has ended, for whatever reason. */
  readonly ended: Promise<unknown>;
  /** Stops it, and removes everything that it stored. */
  stop(): Promise<void>;
}

/** Installs LocalStack if necessary, and starts it on `port` or else a free one. */
export async function startLocalStack(port = 0): Promise<LocalStack> {
  // 4.14.0 is the last release that needs no account. Its dependencies have drifted since, so all are pinned.
  const python = await pythonWith("LocalStack", join(SERVER, "requirements.lock"));
  const address = `${HOST}:${await freePort(port)}`;
  const endpoint = `http://${address}`;
  const state = await mkdtemp(join(tmpdir(), "pipefit-localstack-"));
  await mkdir(join(state, "tmp"));
  const log = join(state, "log");
  const output = await open(log, "w");
  const server = spawn(python, [join(SERVER, "serve.py")], {
    env: serverEnvironment(address, state),
    stdio: ["pipe", output.fd, output.fd],
  });
  const ended = once(server, "exit");
  await output.close();
  const stop = async (): Promise<void> => {
    server.stdin?.end();
    await ended;
    await rm(state, { recursive: true, force: true, maxRetries: 3 });
  };

  const deadline = Date.now() + START_SECONDS * 1000;
  while (!(await isHealthy(endpoint))) {
    if (server.exitCode !== null || server.signalCode !== null || Date.now() > deadline) {
      const said = await readFile(log, "utf8");
      await stop();
      throw new PipefitError(`LocalStack did not start. Its log ends:\n${said.slice(-2000)}`);
    }
    await setTimeout(200);
  }
  return { endpoint, env: clientEnvironment(endpoint), log, ended, stop };
}

async function freePort(wanted: number): Promise<number> {
  const probe = createServer().listen(wanted, HOST);
  try {
    await once(probe, "listening");
    return (probe.address() as AddressInfo).port;
  } catch {
    throw new PipefitError(`port ${wanted} is in use. Stop what listens there, or choose another with --port.`);
  } finally {
    probe.close();
  }
}

async function isHealthy(endpoint: string): Promise<boolean> {
  const reply = await fetch(`${endpoint}/_localstack/health`).catch(() => undefined);
  await reply?.body?.cancel();
  return reply?.ok ?? false;
}

/** It inherits no credentials, keeps its files in `state`, and calls nothing outside this machine. */
function serverEnvironment(address: string, state: string): NodeJS.ProcessEnv {
  return {
    PATH: process.env.PATH,
    HOME: state,
    TMPDIR: join(state, "tmp"),
    XDG_CACHE_HOME: join(state, "cache"),
    FILESYSTEM_ROOT: join(state, "root"),
    PYTHONPATH: SERVER,
    PYTHONUNBUFFERED: "1",
    OVERRIDE_IN_DOCKER: "0",
    GATEWAY_LISTEN: address,
    LOCALSTACK_HOST: address.replace(HOST, "localhost"),
    DNS_ADDRESS: "0",
    SKIP_SSL_CERT_DOWNLOAD: "1",
    DISABLE_EVENTS: "1",
    API_ENDPOINT: `http://${address}/_none`,
    AWS_EC2_METADATA_DISABLED: "true",
    LAMBDA_RUNTIME_EXECUTOR: "node",
    NODE_BINARY: process.execPath,
  };
}

function clientEnvironment(endpoint: string): Record<string, string> {
  return {
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_REGION: "us-east-1",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ENDPOINT_URL_S3_FOR_CLOUDFORMATION: endpoint,
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
    CDK_DISABLE_CLI_TELEMETRY: "true",
    CDK_DISABLE_VERSION_CHECK: "true",
  };
}

/** Points this process and its children at a LocalStack, whatever AWS settings they had. Returns a function that undoes this. */
export function useLocalStack({ env }: Pick<LocalStack, "env">): () => void {
  const replace = (settings: NodeJS.ProcessEnv): void => {
    for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) delete process.env[name];
    Object.assign(process.env, settings);
  };
  const before = { ...process.env };
  replace(env);
  return () => replace(before);
}
