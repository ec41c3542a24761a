/** Ctrl-C and SIGTERM. A listener cannot run while a stage blocks the main thread, so a watchdog thread listens too. */

import { closeSync } from "node:fs";
import { dirname, join } from "node:path";
import threads, { type Worker } from "node:worker_threads";
import { JavaRegex } from "../sql/regex/java-regex.js";
import { resolvePackageFile } from "../stores/package-files.js";

/** The exit code of a command that a signal has stopped. */
const INTERRUPTED_EXIT_CODE = 130;

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const HEARTBEAT_MS = 100;
/** A command that ends sooner is spared the thread, unless it runs code that may block for long. */
const WATCHDOG_DELAY_MS = 2000;
/** The rounds whose tasks and steps are known to be short, whatever the params, so that the delay's timer can fire. */
const SHORT_ROUND =
  /^(survey|write|count|StringIndexer|Imputer|IDF|\w+Scaler|(Logistic|Linear)Regression|(DecisionTree|RandomForest|GBT)\w+|(BinaryClassification|MulticlassClassification|Regression)Evaluator)\b/;
const EXIT_EVENT = "pipefit:blocked";

/** What the watchdog thread is started with. */
export interface WatchdogInit {
  readonly signals: readonly string[];
  /** A counter that the main thread increments after a signal, for as long as its event loop runs. */
  readonly heartbeat: Int32Array;
  /** The event to emit on the main thread's `process` when the heartbeat stops. */
  readonly exitEvent: string;
}

/** What a command does about a signal. */
export interface SignalHandlers {
  /** Starts an orderly stop. */
  onSignal(): void;
  /** Called instead, or afterwards, if the main thread is blocked. The process exits as soon as it returns. */
  onForcedExit(): void;
}

let startPendingWatchdog: (() => void) | undefined;

/** Starts the command's watchdog now. Call it before code that may never return: a user's, or a regular expression. */
export function ensureWatchdog(): void {
  startPendingWatchdog?.();
  startPendingWatchdog = undefined;
}

/** Starts the watchdog before a round, unless all the stages that it `serves` return to the event loop often. */
export function watchRound(serves: readonly string[]): void {
  if (!serves.every((title) => SHORT_ROUND.test(title))) ensureWatchdog();
}

/** Handles the first signal; a second one ends the process immediately. Returns a function that removes the handlers. */
export function handleSignals({ onSignal, onForcedExit }: SignalHandlers): () => void {
  const heartbeat = new Int32Array(new SharedArrayBuffer(4));
  let watchdog: Worker | undefined;
  startPendingWatchdog = () => {
    watchdog = startWatchdog({ signals: SIGNALS, heartbeat, exitEvent: EXIT_EVENT });
  };
  const delay = setTimeout(ensureWatchdog, WATCHDOG_DELAY_MS).unref();
  JavaRegex.beforeMatching = ensureWatchdog;
  const stopListening = (): void => {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  };
  const beat = (): void => {
    Atomics.add(heartbeat, 0, 1);
    Atomics.notify(heartbeat, 0);
  };
  const interrupt = (): void => {
    stopListening();
    setInterval(beat, HEARTBEAT_MS).unref();
    onSignal();
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  process.once(EXIT_EVENT, () => {
    onForcedExit();
    // Otherwise Node reports that it is waiting for a debugger, which is only the watchdog's inspector session.
    process.on("exit", () => closeSync(process.stderr.fd));
    process.exit(INTERRUPTED_EXIT_CODE);
  });
  return () => {
    stopListening();
    clearTimeout(delay);
    startPendingWatchdog = undefined;
    void watchdog?.terminate();
  };
}

/** Where the thread cannot start, a blocked command still stops when its stage returns. */
function startWatchdog(workerData: WatchdogInit): Worker | undefined {
  try {
    const path = join(dirname(resolvePackageFile("#thread")), "watchdog.cjs");
    const thread = new threads.Worker(path, { workerData, env: {}, execArgv: ["--expose-internals"] });
    thread.on("error", () => undefined).unref();
    return thread;
  } catch {
    return undefined;
  }
}
