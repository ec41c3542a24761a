/**
 * V8 lets garbage grow in proportion to the heap before it runs a full collection. Our heap is about 10 MB, while
 * column buffers, which also count as garbage, are allocated at hundreds of megabytes per second. V8 would therefore
 * collect ten times per second, for a fifth of a job's time. The setting affects the whole process, so only the command
 * line changes it, and the library never does.
 */

/** How far a heap may grow between collections, if that is more than V8 would allow. */
const HEADROOM_BYTES = 72 * 2 ** 20;
const V8_MAX_PERCENT = 300;

/** Changing a flag invalidates Node's built-in code cache, so the first change is delayed until a job has started. */
const PERIOD_MS = 300;

/** Makes garbage collections less frequent while the heap is small. */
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
