/** The same memory, seen in another way. Nothing is copied. */

/** The bytes under any typed array. Of a Buffer, a view whose `slice` copies, as a column's must. */
export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** The bytes with Buffer's methods. */
export function bufferOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** A DataView of just these bytes. */
export function viewOf({ buffer, byteOffset, byteLength }: ArrayBufferView): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

/** Whether each part follows the one before it in memory, so that one view can take in all. */
export function areAdjacent(parts: readonly ArrayBufferView[]): boolean {
  return parts.every(
    ({ buffer, byteOffset }, at) =>
      at === 0 || (buffer === parts[0].buffer && byteOffset === parts[at - 1].byteOffset + parts[at - 1].byteLength),
  );
}
