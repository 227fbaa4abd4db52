import { describe, expect, test } from "vitest";
import { BackendError, checkJacobian, InputError, probe, solveSystem, toCsv, toVtu } from "../../src/node/index.js";
import { estimateDimension } from "../../src/problem/custom/dimension.js";
import { difference, diffusion, modelOf } from "../support/problems.js";

const N = 81;
const x = Array.from({ length: N }, (_, i) => i / (N - 1));
const links = x.slice(1).flatMap((_, i) => [i, i + 1]);

/** -(u u')' = -c by differences of u^2, so that u^2 = 1 + c x^2 holds exactly at the nodes. */
const exact = (c, unit = 1) => x.map((at) => unit * Math.sqrt(1 + c * at ** 2));

const asElements = (more = {}) => ({
  nodeCount: N,
  fields: ["u"],
  coordinates: x,
  parameters: { c: 3 },
  initial: { u: 1 },
  fixed: [{ field: "u", nodes: [0, N - 1], value: "sqrt(1 + c * x^2)" }],
  elements: [
    {
      corners: ["west", "east"],
      nodes: links,
      formulas: { flow: "(u_west^2 - u_east^2) / (2 * (x_east - x_west))" },
      residuals: { u_west: "flow", u_east: "-flow" },
    },
    { data: { width: x.map(() => x[1]) }, residuals: { u: "c * width" } },
  ],
  ...more,
});

function asFunction(unit = 1) {
  const rows = x.map((_, i) => (i === 0 || i === N - 1 ? [] : [i + 1, i, i - 1]));
  return {
    nodeCount: N,
    fields: ["u"],
    initial: { u: unit },
    fixed: [{ field: "u", nodes: [0, N - 1], value: [unit, 2 * unit] }],
    pattern: { starts: [...rows, []].map((_, i) => rows.slice(0, i).flat().length), columns: rows.flat() },
    residual(u, out) {
      for (let i = 1; i < N - 1; i++)
        out[i] += u[i] ** 2 - (u[i - 1] ** 2 + u[i + 1] ** 2) / 2 + 3 * (unit * x[1]) ** 2;
    },
    jacobian(u, out) {
      out.set(rows.flatMap((row, i) => row.map((column) => (column === i ? 2 : -1) * u[column])));
    },
  };
}

describe("elements", () => {
  test.each(["auto", "reference", "webgpu"])("solve on %s", async (backend) => {
    const { fields } = await solveSystem(asElements(), { backend, subdomains: 4 });
    expect(difference(fields.u.values, exact(3))).toBeLessThan(1e-8);
  });

  test("follow a parameter, in their fixed values too", async () => {
    const { fields } = await solveSystem(asElements({ solver: { continuation: { parameter: "c", values: [1, 8] } } }));
    expect(difference(fields.u.values, exact(8))).toBeLessThan(1e-8);
  });

  test("can be probed and drawn once they have cells", async () => {
    const bare = await solveSystem(asElements());
    expect(Buffer.from(toCsv(bare)).toString()).toMatch(/^x,u\n0,1\n/);
    expect(() => toVtu(bare)).toThrow(/"cells"/);
    const drawn = await solveSystem(asElements({ cells: { shape: "segment", nodes: links } }));
    expect(probe(drawn, [0.5]).u).toBeCloseTo(Math.sqrt(1.75), 7);
  });

  test("that are undefined are named", async () => {
    const spec = asElements({ elements: [{ residuals: { u: "log(-1 - u^2)" } }] });
    await expect(solveSystem(spec)).rejects.toThrow(/elements\[1\]\.residuals\.u = "log.* is not a finite number/);
  });
});

describe("a residual function", () => {
  test.each([1e-12, 1, 1e9])("is solved with and without its Jacobian, in units of %d", async (unit) => {
    for (const spec of [asFunction(unit), { ...asFunction(unit), jacobian: undefined }]) {
      const { fields, backend } = await solveSystem(spec, { subdomains: 4 });
      expect(backend).toBe("reference");
      expect(difference(fields.u.values, exact(3, unit))).toBeLessThan(1e-8);
    }
  });

  test("is differenced from a zero start, under a huge load and at the edge of its domain", async () => {
    const { fields } = await solveSystem({
      nodeCount: 1,
      fields: ["big", "negative"],
      pattern: { starts: [0, 1, 2], columns: [0, 1] },
      residual: ([big, negative], out) => out.set([big - 1e13, (-negative) ** 1.5 - negative - 12]),
    });
    expect([fields.big.mean / 1e13, fields.negative.mean]).toEqual([expect.closeTo(1, 8), expect.closeTo(-4, 7)]);
  });

  test("is not passed off as solved by a Jacobian that is far too large", async () => {
    const spec = asFunction();
    const jacobian = (u, out) => {
      spec.jacobian(u, out);
      out.set(out.map((entry) => 1e12 * entry));
    };
    const { fields, notes } = await solveSystem({ ...spec, jacobian });
    expect(difference(fields.u.values, exact(3))).toBeLessThan(1e-8);
    expect(notes.join()).toMatch(/finished with finite differences/);
  });

  test("adds to elements", async () => {
    const pattern = { starts: Array(N + 1).fill(0), columns: [] };
    const spec = asElements({
      elements: asElements().elements.slice(0, 1),
      pattern,
      residual: (_, out) => out.fill(3 * x[1]),
    });
    expect(difference((await solveSystem(spec)).fields.u.values, exact(3))).toBeLessThan(1e-8);
  });

  test("is refused by other back ends, and its own errors pass through", async () => {
    await expect(solveSystem(asFunction(), { backend: "webgpu" })).rejects.toThrow(BackendError);
    const [mine, { residual }] = [new RangeError("mine"), asFunction()];
    let calls = 0;
    const failing = (u, out) => {
      if (++calls > 6) throw mine;
      residual(u, out);
    };
    await expect(solveSystem({ ...asFunction(), residual: failing })).rejects.toBe(mine);
  });

  test("has its Jacobian and its pattern checked", () => {
    const spec = asFunction(1e-9);
    expect(checkJacobian(spec).ok).toBe(true);
    const jacobian = (u, out) => {
      spec.jacobian(u, out);
      out[spec.pattern.starts[7]] *= 1.01;
    };
    expect(checkJacobian({ ...spec, jacobian })).toMatchObject({ ok: false, worst: { row: 7, column: 8 } });
    const residual = (u, out) => {
      spec.residual(u, out);
      out[20] += u[55] ** 2;
    };
    expect(checkJacobian({ ...spec, residual, jacobian: undefined })).toMatchObject({
      ok: false,
      worst: { row: 20, column: 55 },
    });
  });
});

const withSet = (change) => asElements({ elements: [{ ...asElements().elements[0], ...change }] });

test.each([
  [/unknown key "nodecount"\. Did you mean "nodeCount"/, { nodecount: 1 }],
  [/needs "elements", or a "residual"/, asElements({ elements: [] })],
  [/coordinates has 80 numbers/, asElements({ coordinates: x.slice(1) })],
  [/initial: unknown field "U"/, asElements({ initial: { U: 0 } })],
  [/fixed\[1\]\.value has 1 numbers, but needs 2/, asElements({ fixed: [{ field: "u", nodes: [0, 1], value: [1] }] })],
  [/elements\[1\]\.nodes holds 81 at index 1/, withSet({ nodes: [0, N] })],
  [/nodes holds 0\.5/, withSet({ nodes: [0, 0.5] })],
  [/not a multiple of 2/, withSet({ nodes: [0, 1, 2] })],
  [/u at node 2 has no equation/, withSet({ nodes: [0, 1] })],
  [/unknown key "u_est"\. Did you mean/, withSet({ residuals: { u_est: 1 } })],
  [/residuals\.u_west, column 5: unknown name "flwo"/, withSet({ residuals: { u_west: "2 * flwo" } })],
  [/data\.c: the name is already taken in parameters/, withSet({ data: { c: [] } })],
  [/data\.k has 1 numbers, but needs 80/, withSet({ data: { k: [1] } })],
  [/needs a "pattern"/, { ...asFunction(), pattern: undefined }],
  [/pattern\.starts has 2 numbers, but needs 82/, { ...asFunction(), pattern: { starts: [0, 1], columns: [0] } }],
  [/not return a promise/, { ...asFunction(), residual: async () => undefined }],
  [/not return an array/, { ...asFunction(), residual: (u) => u.map((value) => value - 1) }],
])("a faulty system is refused with %s", async (message, spec) => {
  const error = await solveSystem(spec).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test.each([[[200]], [[30, 30]], [[12, 12, 12]]])("the dimension of a %j box is told from its graph", async (cells) => {
  for (const scheme of ["fem", "fv"]) {
    const problem = diffusion(cells);
    const { system } = await modelOf({ ...problem, mesh: { ...problem.mesh, scheme } });
    expect(estimateDimension(system.graph)).toBe(cells.length);
  }
});
