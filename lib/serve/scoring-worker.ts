/** What runs inside a scoring thread, and the messages that it exchanges with the server. */
import { readlinkSync } from "node:fs";
import { basename } from "node:path";
import type { MessagePort } from "node:worker_threads";
import { messageOf } from "../columns/errors.js";
import { decode } from "../formats/codec.js";
import { importModule } from "../pipeline/modules.js";
import type { FoundModel } from "../workspace/jobs.js";
import { type Reply, respond } from "./handler.js";

/** A scoring thread's first message. */
export interface ScoringInit {
  /** The URLs of the modules that register custom stages and functions. */
  readonly modules: readonly string[];
  readonly model: Uint8Array;
  /** Which request of its list the thread is scoring. It starts no other once the server has overwritten this. */
  readonly position: Int32Array;
}

/** The bodies of some `POST /predict` requests, with the model if that has changed. */
export interface ScoringRequest {
  readonly bodies: readonly string[];
  readonly model?: Uint8Array;
}

/** The reply to a request, or the message of the unexpected error that it caused. */
export type ScoringResult = Reply | { readonly error: string };

/** A thread first says that it is ready, with the system's id for it, and then answers each list of requests, or warns. */
export type ScoringMessage =
  { readonly nativeId?: number } | { readonly results: readonly ScoringResult[] } | { readonly warning: string };

function score(found: FoundModel, body: string): ScoringResult {
  try {
    return respond(found, { method: "POST", path: "/predict", body });
  } catch (error) {
    return { error: messageOf(error) };
  }
}

/** Loads the model, and answers requests until the thread is terminated. */
export async function serveScoring(port: MessagePort, init: ScoringInit): Promise<void> {
  for (const module of init.modules) await importModule(module);
  const send = (message: ScoringMessage): void => port.postMessage(message);
  const open = (bytes: Uint8Array): FoundModel => {
    const opened = decode<FoundModel>(bytes);
    opened.model.scorer.watcher.warn = (warning) => send({ warning });
    return opened;
  };
  let found = open(init.model);
  port.on("message", ({ bodies, model }: ScoringRequest) => {
    // If this throws, the thread ends, so that it never answers with the previous model.
    if (model) found = open(model);
    const results = [score(found, bodies[0])];
    for (let at = 1; at < bodies.length && Atomics.compareExchange(init.position, 0, at - 1, at) === at - 1; at++)
      results.push(score(found, bodies[at]));
    send({ results });
  });
  send({ nativeId: nativeThreadId() });
}

/** The operating system's id for this thread. It is available only on Linux. */
function nativeThreadId(): number | undefined {
  try {
    return Number(basename(readlinkSync("/proc/thread-self")));
  } catch {
    return undefined;
  }
}
