/** Decoding IPC metadata with apache-arrow, with the checks on untrusted input that the library omits. */
import { Message, MessageHeader, Schema } from "apache-arrow";
import { DictionaryBatch as StoredDictionaryBatch } from "apache-arrow/fb/dictionary-batch";
import { Endianness } from "apache-arrow/fb/endianness";
import { Footer as StoredFooter } from "apache-arrow/fb/footer";
import { Message as StoredMessage } from "apache-arrow/fb/message";
import { RecordBatch as StoredRecordBatch } from "apache-arrow/fb/record-batch";
import { Schema as StoredSchema } from "apache-arrow/fb/schema";
import { DictionaryBatch, RecordBatch } from "apache-arrow/ipc/metadata/message";
import { ByteBuffer } from "flatbuffers";
import { messageOf } from "../../columns/errors.js";
import { check, Damage, Refusal } from "../parquet/damage.js";

/** Types that apache-arrow cannot decode, by their number in the specification. */
const UNSUPPORTED_TYPES: Partial<Record<string, string>> = {
  22: "run-end encoded",
  25: "list view",
  26: "large list view",
};

/** FlatBuffers reads zeros past the end of its input, so a corrupt list length would build a billion entries. */
class CheckedBuffer extends ByteBuffer {
  override readInt32(offset: number): number {
    check(offset >= 0 && offset + 4 <= this.capacity(), "an offset is out of range");
    return super.readInt32(offset);
  }

  override __vector_len(offset: number): number {
    const length = super.__vector_len(offset);
    check(length >= 0 && length <= this.capacity() / 4, "a list has an invalid length");
    return length;
  }
}

/** Runs a synchronous call into apache-arrow, which reports invalid input with errors of any class. */
export function decodeMetadata<T>(decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    if (error instanceof TypeError) throw new Damage("a part that its types require is missing");
    const type = UNSUPPORTED_TYPES[/^Unrecognized type: .*\((\d+)\)$/.exec(messageOf(error))?.[1] ?? ""];
    if (!type) throw new Damage(messageOf(error));
    throw new Refusal(
      `a column has the ${type} type, which is not supported. Cast it to a plain type and write the file again.`,
    );
  }
}

function decodeSchema(stored: StoredSchema | null, version: Schema["metadataVersion"]): Schema {
  check(stored !== null, "the schema is missing");
  if (stored.endianness() === Endianness.Big) {
    throw new Refusal("it is big-endian, which is not supported. Write the table as Parquet.");
  }
  return Schema.decode(stored, new Map(), version);
}

function decodeHeader(stored: StoredMessage): Schema | RecordBatch | DictionaryBatch {
  const type: number = stored.headerType();
  const version = stored.version();
  if (type === MessageHeader.Schema) return decodeSchema(stored.header(new StoredSchema()), version);
  if (type === MessageHeader.RecordBatch) return RecordBatch.decode(stored.header(new StoredRecordBatch()), version);
  check(type === MessageHeader.DictionaryBatch, "a message has an unknown type");
  return DictionaryBatch.decode(stored.header(new StoredDictionaryBatch()), version);
}

/** Decodes the metadata of a schema, a record batch or a dictionary batch. */
export function decodeMessage(bytes: Uint8Array): Message {
  return decodeMetadata(() => {
    const stored = StoredMessage.getRootAsMessage(new CheckedBuffer(bytes));
    return Message.from(decodeHeader(stored), Number(stored.bodyLength()));
  });
}

/** Decodes a footer: the schema, and the offsets of the dictionary batches followed by those of the record batches. */
export function decodeFooter(bytes: Uint8Array): { schema: Schema; offsets: number[] } {
  return decodeMetadata(() => {
    const footer = StoredFooter.getRootAsFooter(new CheckedBuffer(bytes));
    const blocks = [
      ...Array.from({ length: footer.dictionariesLength() }, (_, at) => footer.dictionaries(at)),
      ...Array.from({ length: footer.recordBatchesLength() }, (_, at) => footer.recordBatches(at)),
    ];
    const offsets = blocks.map((block) => Number(block?.offset()));
    return { schema: decodeSchema(footer.schema(), footer.version()), offsets };
  });
}
