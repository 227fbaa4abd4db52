import { expect, test } from "vitest";
import { loadSolution, solve, toCsv } from "../../src/node/index.js";
import { gmshSaves, lacksGmsh, version2 } from "../mesh/tools.js";
import { peak } from "../support/problems.js";
import { gmshBox } from "./meshes.js";

const closeTo = (values, digits = 7) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, digits)]));
const plane = { u: { flux: "-grad(u)", boundary: [{ on: "all", value: "x + 2 * y" }] } };

test.each(["fem", "fv"])("%s integrates over cells and sides, and derives fields", async (scheme) => {
  const { outputs, derived } = await solve({
    mesh: { size: [2, 1], cells: [6, 5], scheme },
    equations: plane,
    outputs: {
      total: { integral: "u" },
      out: { integral: "dot(grad(u), normal)", on: ["right", "top"] },
      rim: { integral: "u * normal", on: "all" },
      size: { integral: "cellsize" },
      q: "-3 * grad(u)",
    },
  });
  expect(outputs).toEqual(closeTo({ total: 4, out: 5, "rim.x": 2, "rim.y": 4, size: 2 * Math.hypot(1 / 3, 1 / 5) }));
  expect(derived["q.y"]).toMatchObject(closeTo({ min: -6, max: -6, mean: -6 }));
});

test.each(["triangles quadrilaterals", "tetrahedra", "prisms", "hexahedra pyramids"])(
  "on %s, normals obey the divergence theorem, and a region has its own integral",
  async (fillings) => {
    const outputs = {
      rim: { integral: "u * normal", on: "all" },
      inside: { integral: "grad(u)" },
      low: { integral: "k", on: "low" },
      slope: "dy(u)",
    };
    const problem = {
      mesh: { file: "m.msh" },
      coefficients: { k: { regions: { low: 3, high: 7 } } },
      equations: plane,
      outputs,
    };
    const solution = await solve(problem, { files: { "m.msh": gmshBox(fillings.split(" "), 2, 0) } });
    expect(solution.outputs).toMatchObject(closeTo({ "rim.x": 1, "rim.y": 2, "inside.x": 1, "inside.y": 2, low: 1.5 }));
    expect(solution.derived.slope).toMatchObject(closeTo({ min: 2, max: 2 }, 5));
  },
);

test("an output's fault shows before the solve, and a table with outputs is still a first guess", async () => {
  const problem = { mesh: { size: [1, 1], cells: [4, 4] }, equations: plane, outputs: { q: "grad(u)" } };
  const wrong = { ...problem, outputs: { q: { integral: "u", on: "lid" } } };
  await expect(solve(wrong, { onProgress: expect.unreachable })).rejects.toThrow(/outputs.q.on: .*"lid"/);
  const { fields } = loadSolution(toCsv(await solve(problem)));
  expect((await solve(problem, { initial: fields })).iterations).toBe(0);
});

test("an output that is undefined costs nothing but a note", async () => {
  const outputs = { w: "1 / u", v: { integral: "log(-1 - u)" }, fine: "u" };
  const { notes } = await solve({ mesh: { size: [1, 1], cells: [4, 4] }, equations: plane, outputs });
  expect(notes.map((note) => note.split(" ")[0])).toEqual(["outputs.v", "outputs.w"]);
});

test("random numbers are uniform, and depend on their seed alone", async () => {
  const drawn = async (seed, backend) => {
    const u = { storage: "u", flux: 0, initial: `random(${seed})` };
    const problem = { mesh: { size: [1, 1], cells: [30, 30] }, equations: { u }, time: { end: 1, steps: 1 } };
    const frames = [];
    await solve(problem, { backend, onTimeStep: (_, { fields }) => void frames.push(fields.u) });
    return frames[0];
  };
  const [one, again, other] = [await drawn(1, "cpu"), await drawn(1, "reference"), await drawn(2, "cpu")];
  expect(one.values).toEqual(again.values);
  expect([one.min, one.mean, one.max]).toEqual([0, 0.5, 1].map((value) => expect.closeTo(value, 1)));
  const covariance = one.values.reduce((sum, value, i) => sum + (value - 0.5) * (other.values[i] - 0.5), 0) / 31 ** 2;
  expect(Math.abs(covariance)).toBeLessThan(0.01);
});

test("a network in space divides a flow by the lengths of its pipes", async () => {
  const nodes = ["0 0 0", "1 2 2", "1 2 6", "4 6 2"];
  const pipes = [
    [1, 1, "1 2"],
    [1, 1, "2 3"],
    [1, 1, "2 4"],
    [15, 2, "1"],
    [15, 3, "3"],
    [15, 4, "4"],
  ];
  const mesh = version2(nodes, pipes, ['1 1 "pipes"', '0 2 "inlet"', '0 3 "a"', '0 4 "b"']);
  const boundary = [
    { on: "inlet", inflow: 9 },
    { on: ["a", "b"], value: 0 },
  ];
  const problem = { mesh: { file: "m.msh" }, equations: { p: { order: 2, flux: "-grad(p)", boundary } } };
  const { flows, fields } = await solve(problem, { files: { "m.msh": mesh } });
  expect([flows.a.p, flows.b.p, fields.p.max]).toEqual([-5, -4, 47].map((value) => expect.closeTo(value, 7)));
});

test("a tilted sheet has tangential gradients, and normals within its own plane", async ({ skip }) => {
  skip(lacksGmsh());
  const sides = ["bottom", "right", "top", "left"].map((side, k) => `Physical Curve("${side}") = {${k + 1}};`);
  const sheet = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Physical Surface(9) = {1};';
  const tilt = "Rotate {{0, 1, 0}, {0, 0, 0}, -Atan(0.75)} { Surface{1}; } Mesh.MeshSizeMax = 0.4; Mesh 2;";
  const [mesh] = gmshSaves([sheet, ...sides, tilt].join("\n"), [""]);
  const equations = { u: { flux: "-grad(u)", boundary: [{ on: "all", value: "x" }] } };
  const outputs = { n: { integral: "normal", on: "right" }, g: { integral: "grad(x)" } };
  const solution = await solve({ mesh: { file: "m.msh" }, equations, outputs }, { files: { "m.msh": mesh } });
  expect(solution.outputs).toMatchObject(closeTo({ "n.x": 0.8, "n.z": 0.6, "g.x": 1.28, "g.y": 0, "g.z": 0.96 }));
  expect([solution.flows.right.u, solution.flows.top.u]).toEqual([expect.closeTo(0.8, 7), expect.closeTo(0, 7)]);
});

test("finite volumes carry a wave across joined sides, with order two", async () => {
  const errorOn = async (n) => {
    const { fields, coordinates: at } = await solve({
      mesh: { size: [1, 1], cells: [n, 3], periodic: ["x"], scheme: "fv" },
      formulas: { s: "sin(2 * pi * x + 1)", c: "cos(2 * pi * x + 1)" },
      equations: {
        u: {
          flux: "-grad(u)",
          source: "(1 + 4 * pi^2) * s + 2 * pi * c - u - dx(u)",
          boundary: [{ on: "all", inflow: 0 }],
        },
      },
    });
    return peak(fields.u.values.map((value, i) => value - Math.sin(2 * Math.PI * at[2 * i] + 1)));
  };
  expect(Math.log2((await errorOn(16)) / (await errorOn(32)))).toBeCloseTo(2, 1);
});
