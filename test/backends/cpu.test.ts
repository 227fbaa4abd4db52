import { expect, test } from "vitest";
import { createCpuBackend } from "../../src/backends/cpu/index.js";
import { solve } from "../../src/node/index.js";
import { NODE } from "../../src/node/platform.js";
import { forchheimer } from "../support/problems.js";
import { backendSuite } from "./suite.js";

const cpu = (precision) => (system, parts) => createCpuBackend(system, parts, { platform: NODE, precision });

backendSuite("cpu in float64", cpu("float64"), 1e-9);
backendSuite("cpu in float32", cpu("float32"), 1e-4);

test("the thread count changes no bit of the answer", async () => {
  const [one, three] = [
    await solve(forchheimer(256), { backend: "cpu", threads: 1 }),
    await solve(forchheimer(256), { backend: "cpu", threads: 3 }),
  ];
  expect([one.threads, three.threads]).toEqual([1, 3]);
  expect(three.history).toEqual(one.history);
  expect(three.fields.u.values.every((value, i) => value === one.fields.u.values[i])).toBe(true);
});
