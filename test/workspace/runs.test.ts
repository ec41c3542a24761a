import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { local, read, Workspace } from "../../lib/index.js";
import { fitJob } from "../../lib/workspace/jobs.js";
import { machinePipeline, machines, QUIET } from "../support/machines.js";
import { scratch } from "../support/scratch.js";

const table = read.rows(machines(200));

test("a fit runs on the executor that it is given, whatever its kind", async () => {
  const workspace = new Workspace(scratch());
  const ran = [];
  const on = {
    run(job, { signal, onProgress }) {
      ran.push(job.id);
      return local({ workers: 1 }).run(job, { signal, onProgress });
    },
  };
  const { runId, model, report } = await workspace.fit(machinePipeline(), table, { ...QUIET, name: "m", on });
  expect(ran).toEqual([runId]);
  expect(model).toBe("m@1");
  expect(existsSync(report)).toBe(true);
});

test("a queued run is listed as queued, and resuming it runs it", async () => {
  const workspace = new Workspace(scratch());
  await workspace.runs.enqueue(await fitJob(workspace.models, "later", machinePipeline(), table, { name: "m" }));
  expect(await workspace.runs.list()).toMatchObject([{ id: "later", action: "fit", model: "m", status: "queued" }]);
  expect(await workspace.resume("later", QUIET)).toMatchObject({ model: "m@1" });
  expect((await workspace.runs.get("later")).status).toBe("succeeded");
});
