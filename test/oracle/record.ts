/** Has Spark record the cases that are new or changed: `npm run record`, or `npm run record -- GROUP...` for some files. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { casesOf, groups, packed, saveRecordings, writeTable } from "./recordings.js";
import { askSpark, sparkMissing } from "./spark.js";

async function record(cases, scratch) {
  const missing = sparkMissing();
  if (missing) throw new Error(`Spark cannot run: ${missing}.`);
  const tasks = [];
  for (const [index, spec] of cases.entries()) {
    const folder = join(scratch, String(index));
    const [train, test] = [await writeTable(spec, "train", folder), await writeTable(spec, "test", folder)];
    tasks.push({ kind: "record", ...spec.question, train, test, folder: join(folder, "saved") });
  }
  for (const [index, answer] of (await askSpark(tasks, scratch)).entries()) {
    const spec = cases[index];
    const expected = Boolean(answer.error) === Boolean(spec.fails);
    console.log(
      `${expected ? "Recorded" : "NOT RECORDED"} ${spec.name}: ${answer.error ?? `${answer.rows.length} rows`}`,
    );
    if (!expected) process.exitCode = 1;
    else spec.recording = { digest: spec.digest, ...answer, files: answer.error ? {} : packed(tasks[index].folder) };
  }
}

const chosen = (process.argv.length > 2 ? process.argv.slice(2) : groups()).map((group) => [group, casesOf(group)]);
const wanted = chosen.flatMap(([, cases]) =>
  cases.filter(({ recording, fails }) => !recording || !recording.error !== !fails),
);
const scratch = mkdtempSync(join(tmpdir(), "pipefit-record-"));
try {
  if (wanted.length > 0) await record(wanted, scratch);
  else console.log("Every case is recorded.");
  for (const [group, cases] of chosen) saveRecordings(group, cases);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
