/** Times our dense solvers against ml-matrix. Each input also states the time of a whole fit, to show what the solver saves. */
import { denseColumn } from "../../lib/columns/vector.js";
import { ALS, LinearRegression, local, PCA, read, type Table } from "../../lib/index.js";
import { Cholesky, type Factorization, factorizeByMlMatrix } from "../../lib/math/linalg/cholesky.js";
import { eigensystemByMlMatrix } from "../../lib/math/linalg/eigen.js";
import { loadMlMatrix } from "../../lib/math/linalg/ml-matrix.js";
import { eigensystemByQr } from "../../lib/math/linalg/symmetric-qr.js";
import { uniformStream } from "../../lib/math/random.js";
import { symmetric } from "../../lib/math/stats/gaussian.js";
import { computeScatter } from "../../lib/math/stats/scatter.js";
import { type Comparison, processorTime } from "./comparison.js";

const ROWS = 2000;
const COMPONENTS = 5;
const RATINGS = { count: 20_000, users: 2000, items: 500, rank: 10, maxIter: 10 };

const random = uniformStream(1);
const oneThread = () => ({ on: local({ workers: 1 }) });

async function compare(part: string, input: string, ours: () => unknown, theirs: () => unknown): Promise<Comparison> {
  return { part, library: "ml-matrix", input, ours: await processorTime(ours), theirs: await processorTime(theirs) };
}

async function describeFit(input: string, fit: () => Promise<unknown>): Promise<string> {
  return `${input} (whole fit: ${Math.round(await processorTime(fit))} ms)`;
}

function generateFeatures(size: number): { values: Float64Array; table: Table; covariance: Float64Array } {
  const values = new Float64Array(ROWS * size).map(() => random() - 0.5);
  const rows = Array.from({ length: ROWS }, (_, row) => ({
    features: [...values.subarray(row * size, (row + 1) * size)],
    label: values[row * size] + random(),
  }));
  const { matrix } = computeScatter(denseColumn(ROWS, size, values), new Float64Array(ROWS).fill(1));
  return { values, table: read.rows(rows), covariance: symmetric(matrix, size, ROWS) };
}

async function compareEigensolvers(size: number): Promise<Comparison> {
  const { table, covariance } = generateFeatures(size);
  const pca = new PCA({ k: COMPONENTS, inputCol: "features", outputCol: "components" });
  return compare(
    "Symmetric eigensolver",
    await describeFit(`PCA, ${size} features`, () => pca.fit(table, oneThread())),
    () => eigensystemByQr(covariance, size, COMPONENTS),
    () => eigensystemByMlMatrix(covariance, size, COMPONENTS),
  );
}

async function compareLeastSquares(size: number): Promise<Comparison> {
  const { table, covariance } = generateFeatures(size);
  const solve = (factor?: Factorization) => [factor?.solve(covariance.slice(0, size)), factor?.inverseDiagonal()];
  return compare(
    "Cholesky solve and standard errors",
    await describeFit(`LinearRegression, ${size} features`, () => new LinearRegression().fit(table, oneThread())),
    () => solve(Cholesky.of(covariance)),
    () => solve(factorizeByMlMatrix(covariance)),
  );
}

async function compareAls(): Promise<Comparison> {
  const { count, users, items, rank, maxIter } = RATINGS;
  const table = read.rows(
    Array.from({ length: count }, (_, row) => ({
      user: row % users,
      item: Math.floor(random() * items),
      rating: 1 + 4 * random(),
    })),
  );
  const { covariance } = generateFeatures(rank);
  const b = covariance.slice(0, rank);
  const systems = (users + items) * maxIter;
  const solveAll = (factorize: typeof factorizeByMlMatrix) => () => {
    for (let system = 0; system < systems; system++) factorize(covariance)?.solve(b);
  };
  return compare(
    "Cholesky solve per user and item",
    await describeFit(`ALS, rank ${rank}, ${systems} systems`, () =>
      new ALS({ rank, maxIter }).fit(table, oneThread()),
    ),
    solveAll(Cholesky.of),
    solveAll(factorizeByMlMatrix),
  );
}

async function compareCovariances(size: number): Promise<Comparison> {
  const { Matrix, covariance } = loadMlMatrix();
  const { values } = generateFeatures(size);
  const matrix = Matrix.from1DArray(ROWS, size, values);
  return compare(
    "Covariance matrix",
    `${ROWS} rows, ${size} features`,
    () => computeScatter(denseColumn(ROWS, size, values), new Float64Array(ROWS).fill(1)),
    () => covariance(matrix),
  );
}

/** The sizes lie on both sides of those at which the library switches from ml-matrix to its own solvers. */
export async function algebraComparisons(): Promise<Comparison[]> {
  const comparisons: Comparison[] = [];
  for (const size of [64, 128, 256]) comparisons.push(await compareEigensolvers(size));
  for (const size of [64, 128, 256]) comparisons.push(await compareLeastSquares(size));
  return [...comparisons, await compareAls(), await compareCovariances(100)];
}
