/**
 * Runs the tasks of one kernel pass on several threads, which share the calling thread's arena. The caller takes tasks
 * too, and waits only for those that a helper has begun. So a helper that is slow to start, or never does, costs no time.
 */
import workerThreads from "node:worker_threads";
import { type Arena, arena } from "../columns/memory/arena.js";
import type { Kernel } from "./kernel.js";

/** A kernel's function of the pass's argument, the index of a task, and the address of the thread's scratch space. */
export type KernelTask = (argument: number, index: number, space: number) => unknown;

/** Some tasks. They must not depend on each other, or on which thread runs them. */
export interface Pass<Name> {
  readonly task: Name;
  readonly argument: number;
  readonly count: number;
  /** The approximate time of all the tasks together, in nanoseconds. */
  readonly cost: number;
  /** The scratch space, which has `spaceBytes` for each of the `threadCount()` threads. */
  readonly spaces: number;
  readonly spaceBytes: number;
}

/** Passes have too few tasks for more. */
const MAX_THREADS = 16;
/** A shorter pass is over before another thread has joined it. */
const MIN_SHARED_COST = 20_000;
/** Helpers start once the passes that they could have shared have cost this much. */
const STARTING_COST = 5_000_000;
/** A thread polls this many times before it sleeps, since waking it takes longer than the gap between most passes. */
const POLLS = 20_000;
/** A helper ends after this long without a task, and so gives up its reference to the arena. */
const IDLE_MILLISECONDS = 2000;

/**
 * The words that threads share. The low half of OPEN is the first task that nobody has taken, and the high half is where
 * those end. The caller takes tasks from the front and helpers from the back, so each tends to meet the same data again.
 */
const [OPEN, UNFINISHED, FUNCTION, ARGUMENT, FIRST, SPACES, SPACE_BYTES, PAGES, FAILED, ENDED, WORDS] =
  Array(11).keys();
const MAX_OPEN_TASKS = 2 ** 15 - 1;

/** A helper loads none of the library, so its program is text. Growing a memory by 0 makes it see the current size. */
const HELPER = `
const { code, memory, words, thread } = require("node:worker_threads").workerData;
const functions = Object.values(new WebAssembly.Instance(code, { env: { memory } }).exports);
for (let polls = 0, pages = 0; ; ) {
  const open = Atomics.load(words, ${OPEN});
  if ((open & 0xffff) === open >> 16) {
    if (++polls > ${POLLS} && Atomics.wait(words, ${OPEN}, open, ${IDLE_MILLISECONDS}) === "timed-out") break;
  } else if (Atomics.compareExchange(words, ${OPEN}, open, open - 0x10000) === open) {
    try {
      if (pages < words[${PAGES}]) pages = memory.grow(0);
      const space = words[${SPACES}] + thread * words[${SPACE_BYTES}];
      functions[words[${FUNCTION}]](words[${ARGUMENT}], words[${FIRST}] + (open >> 16) - 1, space);
    } catch {
      words[${FAILED}] = 1;
    }
    if (Atomics.sub(words, ${UNFINISHED}, 1) === 1) Atomics.notify(words, ${UNFINISHED});
    polls = 0;
  }
}
Atomics.store(words, ${ENDED}, 1);
`;

/** The helpers of one kernel on one arena. */
interface Team {
  readonly kernel: object;
  readonly threads: number;
  readonly words: Int32Array;
}

const teams = new WeakMap<Arena, Team>();
let threads = 1;
let unsharedCost = 0;

/** Lets the passes of a synchronous action use this many threads, including the calling one. */
export function withThreads<T>(count: number, action: () => T): T {
  const outer = threads;
  threads = Math.min(count, MAX_THREADS);
  try {
    return action();
  } finally {
    threads = outer;
  }
}

/** The number of threads that a pass may use now. */
export function threadCount(): number {
  return threads;
}

/** Runs all the tasks of a pass. */
export function runPass<Name extends string>(kernel: Kernel<Record<Name, KernelTask>>, pass: Pass<Name>): void {
  const { task, argument, count, cost, spaces, spaceBytes } = pass;
  const { exports } = kernel;
  const run = exports[task];
  const words = threads > 1 && count > 1 && cost >= MIN_SHARED_COST ? teamFor(kernel, cost)?.words : undefined;
  if (!words) {
    for (let index = 0; index < count; index++) run(argument, index, spaces);
    return;
  }
  words[FUNCTION] = Object.keys(exports).indexOf(task);
  words[ARGUMENT] = argument;
  words[SPACES] = spaces;
  words[SPACE_BYTES] = spaceBytes;
  words[PAGES] = arena().buffer.byteLength / 2 ** 16;
  for (let first = 0; first < count; first += MAX_OPEN_TASKS) {
    words[FIRST] = first;
    share(words, Math.min(MAX_OPEN_TASKS, count - first), (index) => run(argument, first + index, spaces));
  }
}

/** No helper may still be writing when this returns or throws, since the memory is then reused. */
function share(words: Int32Array, count: number, run: (index: number) => unknown): void {
  let failure: unknown;
  words[UNFINISHED] = count;
  Atomics.store(words, OPEN, count << 16);
  Atomics.notify(words, OPEN);
  for (let open = count << 16; (open & 0xffff) < open >> 16; open = Atomics.load(words, OPEN)) {
    if (Atomics.compareExchange(words, OPEN, open, open + 1) !== open) continue;
    try {
      run(open & 0xffff);
    } catch (error) {
      failure = error;
    }
    Atomics.sub(words, UNFINISHED, 1);
  }
  for (let polls = 0, left = Atomics.load(words, UNFINISHED); left > 0; left = Atomics.load(words, UNFINISHED)) {
    if (++polls > POLLS) Atomics.wait(words, UNFINISHED, left);
  }
  if (Atomics.exchange(words, FAILED, 0)) failure ??= new Error("a kernel failed in a helper thread");
  if (failure) throw failure;
}

function teamFor(kernel: Kernel<unknown>, cost: number): Team | undefined {
  const known = teams.get(arena());
  if (known?.kernel === kernel && known.threads === threads && !Atomics.load(known.words, ENDED)) return known;
  unsharedCost += cost;
  if (unsharedCost < STARTING_COST) return undefined;
  unsharedCost = 0;
  const team = { kernel, threads, words: new Int32Array(new SharedArrayBuffer(4 * WORDS)) };
  teams.set(arena(), team);
  for (let thread = 1; thread < threads; thread++) {
    startHelper({ code: kernel.module, memory: arena().memory, words: team.words, thread });
  }
  return team;
}

/** It gets no flags or variables, which could make it load the application's modules. */
function startHelper(workerData: object): void {
  try {
    new workerThreads.Worker(HELPER, { eval: true, execArgv: [], env: {}, workerData })
      .on("error", () => undefined)
      .unref();
  } catch {
    // Where threads are not permitted, the caller runs every task.
  }
}
