/** Splits JSON that does not have one row per line: the items of an array, or consecutive objects. */
import { CR, LF, LineError, RecordList, type Records } from "../text/records.js";

const [QUOTE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [34, 44, 92, 91, 93, 123, 125];

function endsLine(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF);
}

/** Splits the blocks of one file, in order. It only matches brackets: each row is parsed later. */
export class DocumentSplitter {
  private inArray = false;
  /** The line breaks in the value that was scanned last. */
  private breaks = 0;

  split(bytes: Uint8Array, last: boolean): Records {
    const block = new RecordList(bytes);
    let at = 0;
    while (at < bytes.length) {
      const byte = bytes[at];
      if (byte <= 32 || byte === COMMA) {
        if (endsLine(bytes, at)) block.usedLines++;
        at++;
      } else if (byte === (this.inArray ? CLOSE_LIST : OPEN_LIST)) {
        this.inArray = !this.inArray;
        at++;
      } else {
        const end = this.endOfValue(bytes, at);
        if (end === undefined && !last) break;
        block.add(at, end ?? bytes.length, block.usedLines);
        block.usedLines += this.breaks;
        at = end ?? bytes.length;
      }
    }
    if (last && this.inArray) {
      throw new LineError(
        block.usedLines,
        "the file ends inside its array, so rows may be missing. Write or copy it again.",
      );
    }
    block.used = at;
    return block;
  }

  private endOfValue(bytes: Uint8Array, from: number): number | undefined {
    let depth = 0;
    let quoted = false;
    this.breaks = 0;
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === LF || byte === CR) {
        if (depth === 0) return at;
        if (endsLine(bytes, at)) this.breaks++;
        // No string holds a line end, so a stray quote corrupts only its own row.
        quoted = false;
      } else if (quoted) {
        if (byte === BACKSLASH) at++;
        quoted = byte !== QUOTE;
      } else if (byte === QUOTE) {
        quoted = true;
      } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        depth++;
      } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
        if (depth === 0) return Math.max(at, from + 1);
        if (--depth === 0) return at + 1;
      } else if (byte === COMMA && depth === 0) {
        return at;
      }
    }
    return undefined;
  }
}
