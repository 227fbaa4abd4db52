import { readdirSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const folder = new URL("test/", import.meta.url);
const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".test.ts"));
const replacesModules = (file) => /vi\.(mock|doMock|resetModules)\(/.test(readFileSync(new URL(file, folder), "utf8"));
const project = (name, isolate) => ({
  extends: true,
  test: {
    name,
    isolate,
    include: files
      .filter((file) => replacesModules(file) === isolate)
      .map((file) => `test/${file.replaceAll("\\", "/")}`),
  },
});

/**
 * The slow folders start first, so that neither worker is left with one at the end. Isolated files come before all
 * others, as each would end a shared process and lose its kernels.
 */
class SlowFirst extends BaseSequencer {
  async sort(specifications) {
    const slow = ["/solver/", "/webgpu/", "/mpi/", "/browser/", "/package/"];
    const rank = ({ moduleId, project }) =>
      project.config.isolate ? slow.length : slow.findIndex((part) => moduleId.includes(part));
    return (await super.sort(specifications)).sort((a, b) => rank(b) - rank(a));
  }
}

export default defineConfig({
  test: {
    // Files that share a process share its loaded modules and compiled kernels.
    projects: [project("shared", false), project("isolated", true)],
    // Dawn is a native addon that must own its process.
    pool: "forks",
    maxWorkers: 2,
    // With both cores busy, V8's optimiser takes more time over inlining than these short solves get back.
    execArgv: ["--no-turbo-inlining"],
    sequence: { sequencer: SlowFirst },
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Mesa then skips LLVM's optimiser, which on these small problems takes longer than it saves. Narrow vectors
    // give it a fifth less to compile.
    env: { GALLIVM_PERF: "nopt", LP_NATIVE_VECTOR_WIDTH: "128" },
  },
});
