import { arena, CHECKS_MEMORY, type Region } from "../columns/memory/arena.js";

/** Larger space is given back as soon as a quarter of it would do. */
const MAX_IDLE_BYTES = 2 ** 24;

/** Working space in the arena that lasts from one kernel call to the next. It must not be used across an `await`. */
export class Scratch {
  /** Whatever its user wants to remember about the contents. It is cleared when they are lost. */
  contents: unknown;
  private region?: Region;

  /** The addresses of parts of the given sizes in bytes, aligned for SIMD. Earlier contents and addresses are invalid. */
  reserve(...sizes: number[]): number[] {
    const padded = sizes.map((size) => 64 * Math.ceil(size / 64));
    const bytes = padded.reduce((total, size) => total + size, 0);
    const held = this.region ? this.region.guard - this.region.address : 0;
    if (bytes + 64 > held || (held > MAX_IDLE_BYTES && held > 4 * bytes) || CHECKS_MEMORY) {
      if (this.region) this.release();
      else arena().onDiscard.push(() => this.release());
      this.region = arena().allocate(bytes);
    }
    this.contents = undefined;
    let end = (this.region as Region).address;
    return padded.map((size) => {
      end += size;
      return end - size;
    });
  }

  private release(): void {
    const { region } = this;
    this.region = this.contents = undefined;
    if (region) arena().release(region);
  }
}
