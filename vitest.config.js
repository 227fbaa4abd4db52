import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Dawn is a native addon that must own its process.
    pool: "forks",
    maxWorkers: 2,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Mesa then skips LLVM's optimiser, which on these small problems takes longer than it saves.
    env: { GALLIVM_PERF: "nopt" },
  },
});
