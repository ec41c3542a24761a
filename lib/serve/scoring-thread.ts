/** A thread that scores requests, as the server sees it. Terminating one is the only way to stop a stage that hangs. */
import { setPriority } from "node:os";
import type { Worker } from "node:worker_threads";
import { newThread } from "../engine/local/spawn.js";
import { encode } from "../formats/codec.js";
import { registeredModules } from "../pipeline/modules.js";
import type { FoundModel } from "../workspace/jobs.js";
import type { ScoringInit, ScoringMessage, ScoringRequest, ScoringResult } from "./scoring-worker.js";

/** The niceness of a thread whose request is overdue: it gets about a tenth of another thread's processor time. */
const LOW_PRIORITY = 10;
const STOPPED = -1;

/** What a thread tells its pool. */
export interface ThreadListener {
  /** The model is loaded. */
  onReady(): void;
  /** The results of the current requests, in order. After `stopAtCurrent` there is only that request's. */
  onResults(results: readonly ScoringResult[]): void;
  /** The model suspects that the requests are misread. */
  onWarning(message: string): void;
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

/** Scores a list of requests at a time, because a message costs more than a small request. */
export class ScoringThread {
  /** A process may not raise a priority again, so such a thread is not reused. */
  hasLowPriority = false;
  private readonly worker: Worker = newThread();
  private readonly position = new Int32Array(new SharedArrayBuffer(4));
  private nativeId?: number;

  constructor(
    private model: FoundModel,
    listener: ThreadListener,
  ) {
    this.worker
      .on("message", (message: ScoringMessage) => {
        if ("warning" in message) return listener.onWarning(message.warning);
        if ("results" in message)
          return listener.onResults(this.position[0] === STOPPED ? message.results.slice(-1) : message.results);
        this.nativeId = message.nativeId;
        listener.onReady();
      })
      .on("error", listener.onExit)
      .on("exit", (code) => listener.onExit(new Error(`a scoring thread stopped with code ${code}`)))
      .postMessage({
        modules: registeredModules(),
        model: encoded(model),
        position: this.position,
      } satisfies ScoringInit);
  }

  /** Starts on the bodies of some `POST /predict` requests. */
  score(model: FoundModel, bodies: readonly string[]): void {
    Atomics.store(this.position, 0, 0);
    this.worker.postMessage({
      bodies,
      model: model === this.model ? undefined : encoded(model),
    } satisfies ScoringRequest);
    this.model = model;
  }

  /** Makes the request that it is scoring the last of its list, and returns that request's position. Call it once per list. */
  stopAtCurrent(): number {
    return Atomics.exchange(this.position, 0, STOPPED);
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
