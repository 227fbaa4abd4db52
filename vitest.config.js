import { defineConfig } from "vitest/config";

export default defineConfig({
  // Dawn is a native addon that must own its process.
  test: { include: ["test/**/*.test.ts"], pool: "forks", maxWorkers: 2, testTimeout: 120_000, hookTimeout: 120_000 },
});
