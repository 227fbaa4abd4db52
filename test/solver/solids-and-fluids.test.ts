import { describe, expect, test } from "vitest";
import { probe, solve } from "../../src/node/index.js";
import { gmshBox } from "../problem/meshes.js";
import { peak } from "../support/problems.js";

const mostGmres = ({ history }) => Math.max(...history.map(({ gmres }) => gmres));
const onFile = (content, problem, options) =>
  solve({ ...problem, mesh: { file: "m.msh" } }, { ...options, files: { "m.msh": content } });
const square = (n) => ({ size: [1, 1], cells: [n, n] });

const flow = (nu, boundary, force = 0) => ({
  equations: {
    u: { shape: "vector", order: 2, flux: `p * I - ${nu} * grad(u)`, source: `${force} - grad(u) * u`, boundary },
    p: { source: "-div(u)", mean: 0 },
  },
});
const LID = [{ on: "all", value: "[(y > 0.999) * 16 * x^2 * (1 - x)^2, 0]" }];

describe("a flow", () => {
  test("takes as few GMRES iterations on a fine mesh as on a coarse one", async () => {
    const onBox = (n) => solve({ mesh: square(n), ...flow(0.01, LID) });
    const onGmsh = (n) => onFile(gmshBox(["triangles", "quadrilaterals"], n), flow(0.01, LID));
    for (const on of [onBox, onGmsh]) {
      const [coarse, fine] = [await on(12), await on(28)];
      expect([coarse.recovery, fine.recovery]).toEqual([[], []]);
      expect(mostGmres(fine)).toBeLessThan(Math.min(30, mostGmres(coarse) + 8));
      expect(fine.displacement).toBeUndefined();
    }
  });

  test("develops along a channel of stretched cells", async () => {
    const { u } = flow(0.01, [
      { on: "left", value: "[1, 0]" },
      { on: ["top", "bottom"], value: 0 },
    ]).equations;
    const mesh = { size: [10, 1], cells: [24, 14] };
    const solution = await solve({ mesh, equations: { u, p: { source: "-div(u)" } } });
    // The inlet's corners are at rest, which takes a third of a cell from its width.
    expect(probe(solution, [9, 0.5])["u.x"]).toBeCloseTo(1.5 * (1 - 1 / 42), 2);
    expect(solution.recovery).toEqual([]);
  });

  test("that the coarse level cannot follow is reached by a ramp, with no direct solve", async () => {
    const { recovery, method } = await solve({ mesh: square(16), ...flow(1 / 1000, LID) });
    expect([method, recovery]).toEqual(["raspen", expect.arrayContaining(["ramped data"])]);
    expect(recovery).not.toContain("direct solve");
  });

  test("that is enclosed gets a mean of 0 for its pressure, and is told of equal orders", async () => {
    const { u } = flow(1, LID).equations;
    const p = { source: "-div(u)" };
    const { fields, notes } = await solve({ mesh: square(8), equations: { u, p } });
    expect([fields.p.mean, notes]).toEqual([expect.closeTo(0, 10), [expect.stringMatching(/level of p.*mean = 0/)]]);
    await expect(solve({ mesh: square(6), equations: { u: { ...u, order: 1 }, p } })).rejects.toThrow(/order = 2/);
  });

  test("may be at rest under its own weight", async () => {
    const { fields, flows, recovery } = await solve({
      mesh: square(12),
      ...flow(1e-6, [{ on: "all", value: 0 }], "[0, -9.81]"),
    });
    expect([fields.p.max, flows.bottom["u.y"], recovery]).toEqual([
      expect.closeTo(4.905, 7),
      expect.closeTo(4.905, 7),
      [],
    ]);
    expect(peak(fields["u.y"].values)).toBeLessThan(1e-7);
  });

  test("may have no pressure, in a channel whose ends are joined", async () => {
    const mesh = { ...square(12), periodic: ["x"] };
    const { fields, coordinates, recovery } = await solve({
      mesh,
      ...flow(0.1, [{ on: "all", value: 0 }], "[0.8, 0]"),
    });
    const parabola = (i) => 4 * coordinates[2 * i + 1] * (1 - coordinates[2 * i + 1]);
    expect(peak(fields["u.x"].values.map((u, i) => u - parabola(i)))).toBeLessThan(1e-8);
    expect([peak(fields.p.values), recovery]).toEqual([expect.closeTo(0, 8), []]);
  });

  test("decays in time as the Taylor-Green vortex does", async () => {
    const { equations } = flow(0.1, []);
    const vortex = { storage: "u", initial: "[sin(x) * cos(y), -cos(x) * sin(y)]" };
    const { fields } = await solve({
      mesh: { size: [2 * Math.PI, 2 * Math.PI], cells: [16, 16], periodic: ["x", "y"] },
      equations: { ...equations, u: { ...equations.u, ...vortex } },
      time: { end: 1, steps: 4 },
    });
    expect(fields["u.x"].max).toBeCloseTo(1.05 ** -4, 2);
  });
});

describe("a solid", () => {
  const formulas = {
    F: "I + grad(u)",
    E: "(transpose(F) * F - I) / 2",
    neo: "(inner(F, F) - tr(I)) / 2 - log(det(F)) + log(det(F))^2",
  };
  const solid = (energy, boundary, rest) => ({
    formulas,
    equations: { u: { shape: "vector", energy, boundary } },
    ...rest,
  });
  const rollers = [
    { on: "left", component: "x", value: 0 },
    { on: "bottom", component: "y", value: 0 },
  ];

  test("shrinks evenly under a pressure that follows it", async () => {
    const pressed = { on: ["right", "top"], inflow: "-0.5 * det(F) * transpose(inv(F)) * normal" };
    const { fields, displacement } = await solve(solid("neo", [...rollers, pressed], { mesh: square(6) }));
    const stretch = 1 + fields["u.x"].min;
    expect((stretch ** 2 - 1 + 4 * Math.log(stretch)) / stretch ** 2).toBeCloseTo(-0.5, 7);
    expect(displacement).toBe("u");
  });

  test.each([1, 2])("on a Gmsh mesh follows one side through a large turn, on %d levels", async (levels) => {
    const turned = { where: "x < 1e-9", value: "[-0.8 * y, -0.4 * y]" };
    const problem = solid("neo", [turned], { outputs: { stored: { integral: "neo" } } });
    const { outputs, fields } = await onFile(gmshBox(["triangles"], 16), problem, { levels });
    expect([outputs.stored, fields["u.y"].max]).toEqual([expect.closeTo(0, 10), expect.closeTo(0.8, 7)]);
  });

  test("is never turned inside out, though its law would allow it", async () => {
    const crushed = solid("inner(E, E)", [...rollers, { on: "right", component: "x", value: -2 }], { mesh: square(3) });
    await expect(solve(crushed)).rejects.toThrow(/inverted/);
  });

  test("that is held at one corner needs few GMRES iterations on a Gmsh mesh, whose coarse space can turn", async () => {
    const mesh = gmshBox(["triangles"], 48);
    const u = {
      shape: "vector",
      flux: "-2 * sym(grad(u)) - div(u) * I",
      source: "[0, -1]",
      boundary: [{ where: "x < 1e-9 and y < 0.1", value: 0 }],
    };
    const solution = await onFile(mesh, { equations: { u } });
    expect([solution.recovery, solution.displacement]).toEqual([[], "u"]);
    expect(mostGmres(solution)).toBeLessThan(20);
  });
});
