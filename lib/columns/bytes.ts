/** Views of the same memory as another type. Nothing is copied. */

/** The bytes of any typed array. For a Buffer, this returns a plain view whose `slice` copies, as columns require. */
export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** The same bytes as a Buffer. */
export function bufferOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** A DataView of exactly these bytes. */
export function viewOf({ buffer, byteOffset, byteLength }: ArrayBufferView): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

/** Whether each part follows the one before it in memory, so that one view can cover them all. */
export function areAdjacent(parts: readonly ArrayBufferView[]): boolean {
  return parts.every(
    ({ buffer, byteOffset }, at) =>
      at === 0 || (buffer === parts[0].buffer && byteOffset === parts[at - 1].byteOffset + parts[at - 1].byteLength),
  );
}
