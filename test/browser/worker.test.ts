import { expect, test } from "vitest";
import { solve } from "../../demo/worker/solve.js";
import { prepare } from "../../demo/worker/task.js";
import { trace } from "../../demo/worker/trace.js";
import { version2 } from "../mesh/tools.js";

test("what the worker sends fits its mesh, even where the solver numbers the nodes anew", async () => {
  const count = 31_000;
  const nodes = Array.from({ length: count }, (_, i) => `${1 - i / (count - 1)} 0 0`);
  const segments = Array.from({ length: count - 1 }, (_, i) => [1, 1, `${i + 1} ${i + 2}`]);
  const task = {
    problem: {
      mesh: { file: "bar.msh" },
      equations: { u: { flux: "-grad(u)", source: 2, boundary: [{ on: "all", value: "x" }] } },
    },
    options: { files: { "bar.msh": version2(nodes, segments) }, backend: "cpu", threads: 1, tolerance: 1e-5 },
  };
  expect((await prepare(task)).model.asGiven).toBeDefined();
  const { solution, domain } = await solve(task, () => undefined);
  const steps = [];
  await trace(task, ({ step }) => step && steps.push(step));
  for (const values of [solution.fields.u.values, steps.at(-1).iterate.fields.u.values])
    expect(domain.mesh.coordinates.every((x, i) => Math.abs(values[i] - x * (2 - x)) < 1e-5)).toBe(true);
  const interfaces = domain.owner.filter((owner, i) => i > 0 && owner !== domain.owner[i - 1]);
  expect(interfaces.length).toBe(domain.subdomains - 1);
});

test("it fits a periodic mesh with fields of two orders too", async () => {
  const boundary = [{ on: ["bottom", "top"], value: "y" }];
  const problem = {
    mesh: { size: [1, 1], cells: [4, 4], periodic: ["x"] },
    equations: { a: { flux: "-grad(a)", boundary }, b: { order: 2, flux: "-grad(b)", source: 2, boundary } },
  };
  const events = [];
  await trace({ problem, options: { backend: "reference", subdomains: "1x2", strategy: "paper" } }, (event) =>
    events.push(event),
  );
  const { mesh, owner } = events[0].domain;
  const { a, b } = events.at(-1).step.iterate.fields;
  const heights = [...mesh.coordinates.filter((_, i) => i % 2 === 1)];
  expect([...a.values]).toEqual(heights.map((y) => expect.closeTo(y, 6)));
  expect([...b.values]).toEqual(heights.map((y) => expect.closeTo(y * (2 - y), 6)));
  expect(heights.every((y, point) => y === 0.5 || owner[point] === Number(y > 0.5))).toBe(true);
});
