/** Who owns the arena's regions, and for how long: a kernel call, a batch, a file that is being read, or the cache. */
import { arena, type Region } from "./arena.js";
import { forEachArray } from "./traversal.js";

let active: Lifetime | undefined;
let lastMark = 0;

/** The lifetime that new columns are allocated for. Outside any, they go on the garbage-collected heap. */
export function activeLifetime(): Lifetime | undefined {
  return active;
}

/** Owns regions until it ends. A region may have several owners, so data outlives one lifetime if another keeps it. */
export class Lifetime {
  private regions: Region[] = [];

  /** Runs `action` in a lifetime that ends with it. Its result must not view a column that was allocated in it. */
  static during<T>(action: () => T): T {
    const lifetime = new Lifetime();
    try {
      return lifetime.run(action);
    } finally {
      lifetime.end();
    }
  }

  /** The size of the regions that it owns. */
  get bytes(): number {
    let total = 0;
    for (let index = 0; index < this.regions.length; index++) total += this.regions[index].bytes;
    return total;
  }

  /** The number of regions that it owns. */
  get regionCount(): number {
    return this.regions.length;
  }

  /** Runs a synchronous action, and owns the columns that it allocates. */
  run<T>(action: () => T): T {
    const outer = active;
    active = this;
    try {
      return action();
    } finally {
      active = outer;
    }
  }

  /** The address of a new region of any content. */
  allocate(bytes: number): number {
    const region = arena().allocate(bytes);
    this.regions.push(region);
    return region.address;
  }

  /** Becomes an owner of every region that some plain data views. */
  keep(value: unknown): void {
    const mark = ++lastMark;
    for (let index = 0; index < this.regions.length; index++) this.regions[index].mark = mark;
    forEachRegion(value, (region) => {
      if (region.mark === mark) return;
      region.mark = mark;
      region.owners++;
      this.regions.push(region);
    });
  }

  /** A new lifetime that takes over all its regions. */
  transfer(): Lifetime {
    const heir = new Lifetime();
    [heir.regions, this.regions] = [this.regions, heir.regions];
    return heir;
  }

  /** Releases its regions, apart from those that the plain data `except` views. It can be used again afterwards. */
  end(except?: unknown): void {
    const { regions } = this;
    if (regions.length === 0) return;
    const mark = ++lastMark;
    if (except !== undefined) {
      forEachRegion(except, (region) => {
        region.mark = mark;
      });
    }
    this.regions = [];
    // In reverse, each region joins the free range that it was taken from.
    for (let region = regions.pop(); region; region = regions.pop()) {
      if (region.mark === mark) this.regions.push(region);
      else arena().release(region);
    }
  }
}

function forEachRegion(value: unknown, action: (region: Region) => void): void {
  forEachArray(value, (array) => {
    const region = arena().regionOf(array);
    if (region) action(region);
  });
}
