/** Fits of many shapes, each in turn with the library that is usual for it. */
import { join } from "node:path";
import { fit, median, megabytes, type PeerRun, peer, pipefit, printTable, speedRatio } from "./processes.js";
import type { Setting } from "./setting.js";
import type { SweepPoint } from "./sweep-points.js";

function evaluate(model: string, table: string, { evaluator, params }: SweepPoint["metric"]): number {
  const flags = ["--evaluator", evaluator, ...params.flatMap((param) => ["--param", param])];
  return pipefit<{ value: number }>("evaluate", model, "--data", join(table, "test"), ...flags).result.value;
}

function measure(point: SweepPoint, { python, runs, table: tableNamed }: Setting): Record<string, string | number> {
  const table = tableNamed(point.table);
  const turns = Array.from({ length: runs }, () => ({
    ours: fit(point, table),
    theirs: peer(python, "usual", point, table),
  }));
  const seconds = median(turns.map(({ ours }) => ours.seconds));
  const middle = (of: keyof PeerRun): number => median(turns.map(({ theirs }) => theirs[of]));
  const ratio = speedRatio(seconds, middle("fit"));
  console.error(`${point.name}: ${seconds.toFixed(2)} s, ${ratio} the speed of ${point.peer}.`);
  return {
    point: point.name,
    pipefit: seconds.toFixed(2),
    peer: point.peer,
    "peer's time": `${middle("fit").toFixed(2)} (${(middle("fit") - middle("startUp")).toFixed(2)})`,
    "against the peer": ratio,
    "pipefit MB": megabytes(median(turns.map(({ ours }) => ours.peak))),
    "peer MB": megabytes(middle("peak")),
    metric: point.metric.name,
    "pipefit's": evaluate(turns[0].ours.result.model, table, point.metric).toFixed(4),
    "peer's": middle("quality").toFixed(4),
  };
}

/** Prints times, ratios, peak memory and each model's quality on the test rows. */
export function sweep(setting: Setting): void {
  printTable(
    "Fit: median seconds from process start (in brackets, without the peer's start-up), memory and test quality",
    setting.points.map((point) => measure(point, setting)),
  );
}
