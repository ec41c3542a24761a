import { ALS } from "../../../lib/index.js";

const rows = Array.from({ length: 40 }, (_, k) => ({ user: k % 7, item: (3 * k) % 8, rating: 1 + ((k * k) % 5) }));

export const samples = [
  { stage: new ALS({ rank: 2, maxIter: 2, coldStartStrategy: "drop" }), rows, tolerance: 1e-5 },
  { stage: new ALS({ rank: 3, maxIter: 2, implicitPrefs: true, nonnegative: true }), rows, tolerance: 1e-5 },
];
