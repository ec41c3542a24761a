import { RankingEvaluator } from "../../../lib/index.js";

const ids = { kind: "array", element: "double" };

export const samples = [
  {
    stage: new RankingEvaluator({ metricName: "ndcgAtK", k: 2 }),
    rows: Array.from({ length: 20 }, (_, k) => ({
      prediction: [k % 3, 3, 4 + (k % 2)],
      label: [0, 3, 5].slice(k % 4),
    })),
    schema: [
      { name: "prediction", type: ids },
      { name: "label", type: ids },
    ],
  },
];
