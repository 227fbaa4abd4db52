import { expect, onTestFinished, test, vi } from "vitest";
import { NODE } from "../../src/node/platform.js";
import { solveProblem } from "../../src/run/solve.js";
import { difference, forchheimer } from "../support/problems.js";

test("a second GPU is listed, and reached by its name", async () => {
  const real = NODE.adapterSources.find(({ name }) => name === "llvmpipe");
  const names = ["Brand A 100", "Brand B 200"];
  // As Dawn does it: without the flag the first is taken, and a name that none has is answered with a list.
  const create = ([flag = "adapter="]) => ({
    async requestAdapter() {
      const name = names.find((own) => own.includes(flag.slice("adapter=".length)));
      if (!name)
        throw new Error(
          `no suitable backends found\n${names.map((own) => ` * backend: 'vulkan', name: '${own}'\n`).join("")}`,
        );
      const adapter = await real.request();
      const { limits, features } = adapter;
      const info = { vendor: "", architecture: "", description: "", device: name.toLowerCase().replaceAll(" ", "-") };
      return { limits, features, info, requestDevice: (descriptor) => adapter.requestDevice(descriptor) };
    },
  });
  const dawn = await import("webgpu");
  vi.resetModules();
  vi.doMock("webgpu", () => ({
    create: (flags) => (flags[0]?.startsWith("backend") ? dawn.create(flags) : create(flags)),
  }));
  vi.doMock("node:fs", async (original) => ({ ...(await original()), existsSync: (path) => path === "/dev/dri" }));
  onTestFinished(() => ["webgpu", "node:fs"].forEach(vi.doUnmock));
  const { NODE: platform } = await import("../../src/node/platform.js");
  const { listWebGpuAdapters } = await import("../../src/backends/webgpu/device/adapters.js");
  expect((await listWebGpuAdapters(platform, true)).available.map(({ name }) => name)).toEqual([
    "brand a 100",
    "brand b 200",
  ]);
  const problem = forchheimer(24);
  const solution = await solveProblem(problem, { adapter: "B 200" }, { platform });
  const expected = await solveProblem(problem, { backend: "reference", tolerance: 1e-12 }, { platform });
  expect(solution.adapter).toEqual({ name: "brand b 200", software: false });
  expect(difference(solution.fields.u.values, expected.fields.u.values)).toBeLessThan(1e-8);
});
