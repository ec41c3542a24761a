/**
 * V8 lets garbage grow in proportion to the heap before it collects all of it. Ours is some 10 MB, while column buffers,
 * which count as garbage too, pass through at hundreds a second: so it would collect ten times a second, for a fifth of
 * a job's time. The setting is the whole process's, so only the command line changes it, and the library never does.
 */

/** How far a heap may grow between collections, if that is more than V8 would allow. */
const HEADROOM_BYTES = 72 * 2 ** 20;
const V8_MAX_PERCENT = 300;

/** Changing a flag voids the compiled code that Node ships with, so this waits until a job is well under way. */
const PERIOD_MS = 300;

/** Keeps collections apart for as long as the heap is small. */
export function spaceOutCollections(): void {
  let current = 0;
  const adjust = async (): Promise<void> => {
    const { getHeapStatistics, setFlagsFromString } = await import("node:v8");
    const wanted = 100 * Math.floor(HEADROOM_BYTES / getHeapStatistics().used_heap_size);
    const percent = wanted > V8_MAX_PERCENT ? wanted : 0;
    if (percent !== current) setFlagsFromString(`--heap-growing-percent=${percent}`);
    current = percent;
  };
  setInterval(adjust, PERIOD_MS).unref();
}
