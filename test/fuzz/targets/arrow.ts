/** The Arrow reader, on files and streams from pipefit's writer, and on dictionaries from apache-arrow's. */
import { Dictionary, Int32, Table, tableToIPC, Utf8, vectorFromArray } from "apache-arrow";
import fc from "fast-check";
import { arrowWriter } from "../../../lib/formats/arrow/writer.js";
import { read } from "../../../lib/index.js";
import { randomTable } from "../../support/random-tables.js";
import { QUIET, type Target } from "../input.js";
import { mutateBytes, overwriteBytes } from "../mutations.js";

const IPC_FORMATS = ["file", "stream"] as const;

async function encodeArrow(schema, batches, ipcFormat): Promise<Buffer> {
  const parts = [];
  for await (const part of arrowWriter.encode(batches, schema, { ipcFormat })) parts.push(part);
  return Buffer.concat(parts);
}

export const arrow: Target = {
  async prepare(seed) {
    // Without an id, each dictionary gets the next number, and a seed would not give the same bytes twice.
    const coded = new Table({
      city: vectorFromArray(["Oslo", "Lima", null, "Oslo"], new Dictionary(new Utf8(), new Int32(), 0)),
    });
    const samples = IPC_FORMATS.map((format) => Buffer.from(tableToIPC(coded, format)));
    for (const [index, { schema, batches }] of fc.sample(randomTable, { seed, numRuns: 40 }).entries())
      samples.push(await encodeArrow(schema, batches, IPC_FORMATS[index % 2]));
    return (random) => {
      const mutate = random.pick([overwriteBytes, overwriteBytes, mutateBytes]);
      return { files: { "table/a.arrow": mutate(random.pick(samples), random) } };
    };
  },
  run: (folder) => read.files(`${folder}/table`).collect(QUIET),
};
