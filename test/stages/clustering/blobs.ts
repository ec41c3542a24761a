import { uniformStream } from "../../../lib/math/random.js";

/** Rows drawn in turn from a normal distribution about each center. */
export function blobs(centers, count, deviation = 1, seed = 3) {
  const random = uniformStream(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  return Array.from({ length: count }, (_, i) => ({
    features: centers[i % centers.length].map((x) => x + deviation * normal()),
    label: i % centers.length,
    weight: 1 + (i % 4) / 2,
  }));
}

export const schema = [
  { name: "features", type: "vector" },
  { name: "label", type: "double" },
  { name: "weight", type: "double" },
];
