/** The layers of the library. `npm run lint` fails when an import, even of a type, breaks one of these rules. */

/** Each imports only from those before it. The files directly in lib/ are the entry points, which may import any. */
const LAYERS = [
  "columns",
  "kernels",
  "math",
  "sql",
  "stores",
  "formats",
  "plan",
  "statistics",
  "pipeline",
  "engine",
  "table",
  "stages",
  "report",
  "workspace",
  "aws",
  "serve",
  "cli",
  "testing",
];

const folders = (names) => `^lib/(${names.join("|")})/`;

/** @type {import("dependency-cruiser").IConfiguration} */
export default {
  forbidden: [
    ...LAYERS.map((layer, index) => ({
      name: `${layer}-imports-only-earlier-layers`,
      from: { path: folders([layer]) },
      to: { pathNot: folders(LAYERS.slice(0, index + 1)) },
    })),
    { name: "every-folder-is-a-layer", from: {}, to: { path: "^lib/[^/]+/", pathNot: folders(LAYERS) } },
    {
      name: "stages-do-no-io",
      from: { path: folders(["stages"]) },
      to: { path: folders(["stores", "formats", "engine"]) },
    },
    { name: "library-needs-no-infrastructure", from: { path: "^lib/" }, to: { pathNot: "^lib/" } },
    { name: "functions-need-no-infrastructure", from: { path: "^functions/" }, to: { path: "^infra/" } },
    { name: "no-cycle-between-folders", scope: "folder", from: {}, to: { circular: true } },
  ].map((rule) => ({ ...rule, severity: "error" })),
  options: {
    // LocalStack's launcher is a development tool, and no part of the package.
    includeOnly: "^(lib|functions|infra)/",
    exclude: "^infra/localstack/",
    // TypeScript 7 has no JavaScript API. swc cannot tell type imports from others, so Biome finds the run-time cycles.
    parser: "swc",
    tsPreCompilationDeps: true,
  },
};
