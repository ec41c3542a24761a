/** A model over HTTP, on this machine. */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setImmediate, setTimeout } from "node:timers/promises";
import { messageOf, PipefitError } from "../columns/errors.js";
import { errorReply, type Reply, respond } from "./handler.js";
import type { LiveModel } from "./live-model.js";
import { ScoringPool } from "./scoring-pool.js";

/** How often the server checks whether its alias has moved. */
const FOLLOW_MS = 1000;
/** How long in-flight requests get to finish when it is stopped. */
const GRACE_MS = 1500;
/** How often the server looks for clients that are too slow in sending a request. */
const SLOW_CLIENT_CHECK_MS = 500;

/** Where to listen. Port 0 takes any free one. */
export interface ServerOptions {
  readonly host: string;
  readonly port: number;
  /** The maximum body size, in bytes. */
  readonly maxBody: number;
  /** Seconds that a client has to send a request, that scoring it may take, and that the client may leave its reply unread. */
  readonly timeout: number;
  log(line: string): void;
}

/** A server that is listening. */
export interface Serving {
  readonly url: string;
  /** Stops accepting requests, and resolves once the in-flight requests have been answered. */
  close(): Promise<void>;
}

/** Serves a model until it is closed. */
export async function serve(live: LiveModel, options: ServerOptions): Promise<Serving> {
  const { host, port, maxBody, timeout, log } = options;
  const stopping = new AbortController();
  const send = (response: ServerResponse, { status, headers, body }: Reply): void => {
    const closing = stopping.signal.aborted && { connection: "close" };
    response.writeHead(status, { ...headers, ...closing, "content-length": Buffer.byteLength(body) }).end(body);
    if (!response.writableFinished) response.setTimeout(1000 * timeout, () => response.destroy());
  };
  const pool = await ScoringPool.start(live, { timeout, log });
  // Node answers 408 to a client that takes longer than this to send its request.
  const requestTimeout = Math.ceil(1000 * timeout);
  const limits = { requestTimeout, headersTimeout: requestTimeout, connectionsCheckingInterval: SLOW_CLIENT_CHECK_MS };
  const server = createServer(limits, (request, response) =>
    readBody(request, maxBody, (body) => {
      const [method, path] = [request.method ?? "", pathOf(request)];
      if (body === undefined) {
        send(response, errorReply(413, `the body is over ${maxBody} bytes. Send fewer rows, or raise --max-body.`));
      } else if (method === "POST" && path === "/predict") {
        pool.score(body, (reply) => send(response, reply));
      } else {
        send(response, respond(live.current, { method, path, body }));
      }
    }),
  );
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    pool.close();
    throw new PipefitError(`cannot listen on ${host}:${port} (${messageOf(error)}). Choose another --port or --host.`);
  }
  const following = follow(live, stopping.signal, log);
  const bound = server.address() as AddressInfo;
  return {
    url: `http://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`,
    async close() {
      stopping.abort();
      void setTimeout(GRACE_MS, undefined, { ref: false }).then(async () => {
        pool.close();
        await setImmediate();
        server.closeAllConnections();
      });
      await Promise.all([once(server.close(), "close"), following]);
      pool.close();
    },
  };
}

function pathOf({ url = "" }: IncomingMessage): string {
  return url.split("?", 1)[0];
}

/** Calls `done` with the body, or with undefined as soon as it is known to be too large. The rest is then discarded. */
function readBody(request: IncomingMessage, limit: number, done: (body: string | undefined) => void): void {
  const chunks: Buffer[] = [];
  let size = 0;
  const refuse = (): void => {
    request.removeAllListeners("data").removeAllListeners("end").resume();
    done(undefined);
  };
  if (Number(request.headers["content-length"]) > limit) {
    refuse();
    return;
  }
  request
    .on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > limit) refuse();
      else chunks.push(chunk);
    })
    .on("end", () => done(Buffer.concat(chunks).toString()));
}

async function follow(live: LiveModel, signal: AbortSignal, log: (line: string) => void): Promise<void> {
  let problem = "";
  while (await setTimeout(FOLLOW_MS, true, { signal }).catch(() => false)) {
    try {
      if (await live.refresh()) log(`Now serving ${live.current.label}.`);
      problem = "";
    } catch (error) {
      if (problem !== messageOf(error)) log(`warning: still serving ${live.current.label}: ${messageOf(error)}`);
      problem = messageOf(error);
    }
  }
}
