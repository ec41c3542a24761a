/** pipefit, a hand-written stack, Spark and scikit-learn in turn, on the same files. */
import { join } from "node:path";
import { fit, median, megabytes, type PeerRun, peer, pipefit, predict, printTable, speedRatio } from "./processes.js";
import type { Setting } from "./setting.js";
import type { Workload } from "./workloads.js";

const NAMES: Readonly<Record<string, string>> = { fastest: "hand-written", spark: "Spark", sklearn: "scikit-learn" };

function measure(workload: Workload, { python, runs, peers, table: tableNamed }: Setting) {
  console.error(`Running ${workload.name}.`);
  const table = tableNamed(workload.table);
  const [fits, predictions]: [ReturnType<typeof fit>[], ReturnType<typeof predict>[]] = [[], []];
  const peerRuns = Object.entries(peers).map(([name, count]) => ({ name, count, all: [] as PeerRun[] }));
  // In turns, so that a change in the machine's speed affects them all.
  for (let turn = 0; turn < Math.max(runs, ...Object.values(peers)); turn++) {
    if (turn < runs) {
      fits.push(fit(workload, table));
      predictions.push(predict(fits[turn].result.model, table));
    }
    for (const { name, count, all } of peerRuns) if (turn < count) all.push(peer(python, name, workload, table));
  }
  const { model, rounds } = fits[0].result;
  const evaluator = ["--evaluator", "BinaryClassificationEvaluator", "--param", "numBins=0"];
  const others = peerRuns.map(({ name, all }) => {
    const middle = (of: keyof PeerRun): number => median(all.map((each) => each[of]));
    return { name: NAMES[name], middle };
  });
  return {
    workload: workload.name,
    rounds,
    fit: median(fits.map((each) => each.seconds)),
    predict: median(predictions.map((each) => each.seconds)),
    peak: Math.max(...[...fits, ...predictions].map((each) => each.peak)),
    auc: pipefit<{ value: number }>("evaluate", model, "--data", join(table, "test"), ...evaluator).result.value,
    others,
  };
}

function versus(name: string, ours: number, whole: number, startUp: number): [string, string][] {
  return [
    [name, `${whole.toFixed(2)} (${(whole - startUp).toFixed(2)})`],
    [`against ${name}`, speedRatio(ours, whole)],
  ];
}

/** Prints times, ratios, peak memory, rounds and test AUC. */
export function compare(setting: Setting): void {
  const results = setting.workloads.map((workload) => measure(workload, setting));
  printTable(
    "Fit: median seconds from process start (in brackets, without the peer's start-up)",
    results.map(({ workload, fit, rounds, others }) => ({
      workload,
      rounds,
      pipefit: fit.toFixed(2),
      ...Object.fromEntries(others.flatMap(({ name, middle }) => versus(name, fit, middle("fit"), middle("startUp")))),
    })),
  );
  printTable(
    "Predict to Parquet: median seconds, start-up included (in brackets, without the peer's)",
    results.map(({ workload, predict, others }) => ({
      workload,
      pipefit: predict.toFixed(2),
      ...Object.fromEntries(
        others.flatMap(({ name, middle }) =>
          versus(name, predict, middle("startUp") + middle("predict"), middle("startUp")),
        ),
      ),
    })),
  );
  printTable(
    "Peak resident memory over fit and predict, and test AUC",
    results.map(({ workload, peak, auc, others }) => ({
      workload,
      "pipefit MB": megabytes(peak),
      ...Object.fromEntries(others.map(({ name, middle }) => [`${name} MB`, megabytes(middle("peak"))])),
      "pipefit AUC": auc.toFixed(4),
      ...Object.fromEntries(others.map(({ name, middle }) => [`${name} AUC`, middle("quality").toFixed(4)])),
    })),
  );
}
