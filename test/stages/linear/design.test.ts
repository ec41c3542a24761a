import { expect, test } from "vitest";
import { uniformAt } from "../../../lib/math/random.js";
import { buildDesign } from "../../../lib/stages/linear/design.js";

const SIZE = 7;
const vectorOf = (seed, length) => Float64Array.from({ length }, (_, k) => 0.5 + uniformAt(seed, k));
const FLAGS = Array.from({ length: 8 }, (_, bits) => [1, 2, 4].map((bit) => (bits & bit) > 0));

test.each(FLAGS)(
  "a design with intercepts %s, standardization %s and scaling %s",
  (fitIntercept, standardization, scaled) => {
    const features = Int32Array.from({ length: SIZE }, (_, j) => 2 * j + 1);
    const [mean, scatter] = [vectorOf(1, SIZE).fill(0, 2, 3), vectorOf(2, SIZE).fill(0, 2, 3)];
    const factors = vectorOf(3, 2 * SIZE)
      .fill(0, 1, 2)
      .fill(-2, 3, 4);
    const scaling = scaled ? { factors, shifts: vectorOf(4, 2 * SIZE) } : undefined;
    const summary = {
      features,
      mean,
      scatter,
      weight: 5,
      squaredWeight: 5,
      size: 2 * SIZE,
      rows: 5,
      entries: 9,
      scaling,
    };
    const params = { fitIntercept, standardization, regParam: 0.5, elasticNetParam: 0.25, maxIter: 9, tol: 0 };
    const { space, storedSpace, penalty, diagonal, farthestMean } = buildDesign(summary, {
      ...params,
      outputs: 3,
      curvature: 0.2,
    });

    const deviations = scatter.map((each) => Math.sqrt(each / 4));
    expect(farthestMean).toBeCloseTo(Math.max(...mean.map((x, j) => x / deviations[j] || 0)), 12);
    const penaltiesAt = (at) => [penalty.l1[at], penalty.l2[at], penalty.lower[at], penalty.upper[at], diagonal[at]];
    const boundsOf = (isFree) => (isFree ? [-Infinity, Infinity] : [0, 0]);
    for (const start of [0, SIZE + 1, 2 * SIZE + 2]) {
      expect(penaltiesAt(start + SIZE)).toEqual([0, 0, ...boundsOf(fitIntercept), 0.2]);
      for (const [j, feature] of features.entries()) {
        const [factor, shift] = scaling ? [factors[feature], scaling.shifts[feature]] : [1, 0];
        const scale = deviations[j] * factor === 0 ? 0 : 1 / Math.abs(deviations[j] * factor);
        const origin = fitIntercept ? mean[j] : shift;
        const unit = standardization ? 1 : scale;
        const curvature = 0.2 * (1 + ((mean[j] - origin) * scale * factor) ** 2);
        const spaces = [scale, (origin - shift) * factor, scale * factor, origin];
        const expected = [...spaces, unit / 8, (3 * unit * unit) / 8, ...boundsOf(scale > 0), curvature];
        const actual = [
          space.scales[j],
          space.origins[j],
          storedSpace.scales[j],
          storedSpace.origins[j],
          ...penaltiesAt(start + j),
        ];
        expect(actual).toEqual(expected.map((x) => expect.closeTo(x, 12)));
      }
    }
  },
);
