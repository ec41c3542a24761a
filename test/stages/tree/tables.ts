import { uniformStream } from "../../../lib/math/random.js";

/** Seeded rows: two continuous features, one that is mostly 0, and a category; labels of each kind; a weight. */
export function treeRows(count, seed = 1) {
  const draw = uniformStream(seed);
  return Array.from({ length: count }, () => {
    const [x, y, rare, kind] = [
      4 * draw() - 2,
      Math.round(20 * draw()),
      draw() < 0.2 ? draw() : 0,
      Math.floor(4 * draw()),
    ];
    const amount = x * x + y / 10 + 2 * rare + [0, 2, -1, 1][kind] + draw();
    return {
      features: [x, y, rare, kind],
      amount,
      label: Number(amount > 3.5),
      grade: amount < 2.5 ? 0 : amount < 4.5 ? 1 : 2,
      weight: 0.25 + draw(),
      held: draw() < 0.3,
    };
  });
}

export const treeSchema = [
  {
    name: "features",
    type: "vector",
    size: 4,
    attributes: [
      { kind: "numeric", name: "x" },
      { kind: "numeric", name: "y" },
      { kind: "numeric", name: "rare" },
      { kind: "nominal", name: "kind", count: 4 },
    ],
  },
  ...["amount", "label", "grade", "weight"].map((name) => ({ name, type: "double" })),
  { name: "held", type: "boolean" },
];
