/** The unused ranges of a line of units. The lowest range that fits is taken first, as it is in the processor's cache. */
export class FreeRanges {
  // No two are adjacent. They are in descending order, so that the ranges that change most often are last.
  private readonly starts: number[];
  private readonly ends: number[];

  constructor(start: number, end: number) {
    this.starts = [start];
    this.ends = [end];
  }

  /** Removes `size` units, and returns the first, or -1 if no range is that long. */
  take(size: number): number {
    const { starts, ends } = this;
    for (let index = starts.length - 1; index >= 0; index--) {
      const start = starts[index];
      if (ends[index] - start < size) continue;
      if (ends[index] - start === size) this.remove(index);
      else starts[index] += size;
      return start;
    }
    return -1;
  }

  /** Returns units that were taken. */
  add(start: number, end: number): void {
    const { starts, ends } = this;
    let below = 0;
    for (let high = starts.length; below < high; ) {
      const middle = (below + high) >>> 1;
      if (starts[middle] > start) below = middle + 1;
      else high = middle;
    }
    const joinsBelow = below < starts.length && ends[below] === start;
    const joinsAbove = below > 0 && starts[below - 1] === end;
    if (joinsAbove) {
      starts[below - 1] = joinsBelow ? starts[below] : start;
      if (joinsBelow) this.remove(below);
    } else if (joinsBelow) ends[below] = end;
    else this.insert(below, start, end);
  }

  // These two move few entries, for which a loop is several times as fast as `splice`.
  private remove(index: number): void {
    const { starts, ends } = this;
    for (let at = index + 1; at < starts.length; at++) {
      starts[at - 1] = starts[at];
      ends[at - 1] = ends[at];
    }
    starts.pop();
    ends.pop();
  }

  private insert(index: number, start: number, end: number): void {
    const { starts, ends } = this;
    starts.push(0);
    ends.push(0);
    for (let at = starts.length - 1; at > index; at--) {
      starts[at] = starts[at - 1];
      ends[at] = ends[at - 1];
    }
    starts[index] = start;
    ends[index] = end;
  }
}
