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
}

/** The body of a `POST /predict`, with the model if that has changed. */
export interface ScoringRequest {
  readonly body: string;
  readonly model?: Uint8Array;
}

/** A thread first says that it is ready, with the system's id for it, and then answers each request. */
export type ScoringResult = { readonly nativeId?: number } | { readonly reply: Reply } | { readonly error: string };

/** Loads the model, and answers requests until the thread is terminated. */
export async function serveScoring(port: MessagePort, init: ScoringInit): Promise<void> {
  for (const module of init.modules) await importModule(module);
  let found = decode<FoundModel>(init.model);
  void found.model.scorer;
  const send = (result: ScoringResult): void => port.postMessage(result);
  port.on("message", ({ body, model }: ScoringRequest) => {
    // If this throws, the thread ends, so that it never answers with the previous model.
    if (model) found = decode<FoundModel>(model);
    try {
      send({ reply: respond(found, { method: "POST", path: "/predict", body }) });
    } catch (error) {
      send({ error: messageOf(error) });
    }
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
