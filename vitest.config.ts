import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { SlowestFirst } from "./test/support/sequencer.js";

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^pipefit$/, replacement: source("lib/index.ts") },
      { find: /^pipefit\/aws$/, replacement: source("lib/aws.ts") },
      { find: /^pipefit\/cdk$/, replacement: source("infra/index.ts") },
      { find: /^pipefit\/testing$/, replacement: source("lib/testing.ts") },
    ],
  },
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/environment.ts"],
    // Loading the library once per process, rather than once per file, halves the suite's time.
    isolate: false,
    maxWorkers: 2,
    sequence: { sequencer: SlowestFirst },
    testTimeout: 300_000,
    hookTimeout: 600_000,
  },
});
