/** A thread that scores requests, as the server sees it. Terminating one is the only way to stop a stage that hangs. */
import { setPriority } from "node:os";
import type { Worker } from "node:worker_threads";
import { newThread } from "../engine/local/spawn.js";
import { encode } from "../formats/codec.js";
import { registeredModules } from "../pipeline/modules.js";
import type { FoundModel } from "../workspace/jobs.js";
import type { Reply } from "./handler.js";
import type { ScoringInit, ScoringRequest, ScoringResult } from "./scoring-worker.js";

/** The niceness of a thread whose request is overdue: it gets about a tenth of another thread's processor time. */
const LOW_PRIORITY = 10;

/** What a thread tells its pool. */
export interface ThreadListener {
  /** The model is loaded. */
  onReady(): void;
  /** The answer to the current request, or the unexpected error that it caused. */
  onResult(result: Reply | Error): void;
  /** The thread has crashed, or could not load the model. */
  onExit(error: Error): void;
}

/** Threads get the model from the server's memory, because its folder may have changed since it was opened. */
const encodedModels = new WeakMap<FoundModel, Uint8Array>();

function encoded(found: FoundModel): Uint8Array {
  const bytes = encodedModels.get(found) ?? encode({ model: found.model, label: found.label });
  encodedModels.set(found, bytes);
  return bytes;
}

/** Scores one request at a time. */
export class ScoringThread {
  /** A process may not raise a priority again, so such a thread is not reused. */
  hasLowPriority = false;
  private readonly worker: Worker = newThread();
  private nativeId?: number;

  constructor(
    private model: FoundModel,
    listener: ThreadListener,
  ) {
    this.worker
      .on("message", (message: ScoringResult) => {
        if ("reply" in message) return listener.onResult(message.reply);
        if ("error" in message) return listener.onResult(new Error(message.error));
        this.nativeId = message.nativeId;
        listener.onReady();
      })
      .on("error", listener.onExit)
      .on("exit", (code) => listener.onExit(new Error(`a scoring thread stopped with code ${code}`)))
      .postMessage({ modules: registeredModules(), model: encoded(model) } satisfies ScoringInit);
  }

  /** Starts on the body of a `POST /predict`. */
  score(model: FoundModel, body: string): void {
    this.worker.postMessage({
      body,
      model: model === this.model ? undefined : encoded(model),
    } satisfies ScoringRequest);
    this.model = model;
  }

  /** Lets other threads run first, on systems where a thread has a priority of its own. */
  lowerPriority(): void {
    if (this.nativeId === undefined || this.hasLowPriority) return;
    try {
      setPriority(this.nativeId, LOW_PRIORITY);
      this.hasLowPriority = true;
    } catch {
      // The server already runs at a lower priority than that.
      this.nativeId = undefined;
    }
  }

  /** Stops the thread, whatever it is doing. Its listener is notified only of its exit. */
  terminate(): void {
    void this.worker.removeAllListeners("message").terminate();
  }
}
