import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { algebraicSpace } from "../../src/decomposition/algebraic-space.js";
import { chooseCoarseSpace } from "../../src/decomposition/choose-space.js";
import { latticeSpace } from "../../src/decomposition/lattice-space.js";
import { overlaySpace } from "../../src/decomposition/overlay-space.js";
import { SparseLU } from "../../src/linalg/direct/sparse-lu.js";
import { addProduct, multiply, product, selectRows, transpose, transposedProduct } from "../../src/linalg/sparse.js";
import { unknownPattern } from "../../src/problem/system.js";
import { box, carved, fromRows, pointOf, rowOf, seeded } from "./systems.js";

/** Two-point diffusion of each field, with harmonic means of `conductivity`. */
function diffusion(system, conductivity = (_point) => 1) {
  const pattern = unknownPattern(system);
  const fields = system.fields.length;
  const resistance = Array.from(system.fixed, (_, i) => 1 / conductivity(pointOf(system, Math.floor(i / fields))));
  const rows = Array.from(system.fixed, (isFixed, i) => {
    const row = rowOf(pattern, i);
    const ties = row.map((j) => (isFixed || i === j || (i - j) % fields ? 0 : 2 / (resistance[i] + resistance[j])));
    return row.map((j, k) => (i === j ? ties.reduce((a, b) => a + b) : -ties[k]));
  });
  return { ...pattern, width: rows.length, values: Float64Array.from(rows.flat()) };
}

function expectWellFormed(system, space) {
  const { prolongation, fields } = space;
  const count = system.fields.length;
  expect([new Set(prolongation.columns).size, fields.length]).toEqual([prolongation.width, prolongation.width]);
  expect(prolongation.values.every((value) => value > 0)).toBe(true);
  const belongs = (isFixed, i) => rowOf(prolongation, i).every((column) => !isFixed && fields[column] === i % count);
  expect(system.fixed.every(belongs)).toBe(true);
  const jump = Float64Array.from(system.fixed, (isFixed, i) => isFixed * (1 + (i % count)));
  const u = addProduct(
    prolongation,
    Float64Array.from(fields, (field) => 1 + field),
    jump.slice(),
  );
  space.addLift((i) => jump[i], u);
  expect(u.reduce((worst, value, i) => Math.max(worst, Math.abs(value - 1 - (i % count))), 0)).toBeLessThan(1e-5);
}

/** The Galerkin error, in the energy norm, for a source proportional to the diagonal, whose solution is a slow mode. */
function galerkinError(system, matrix, { prolongation }) {
  const solve = (a, b) => {
    const lu = new SparseLU(a);
    lu.factor(a.values);
    return lu.solve(b, b.slice());
  };
  const energy = (a, b) => solve(a, b).reduce((sum, value, i) => sum + value * b[i], 0);
  const source = Float64Array.from(system.fixed, (_, i) => matrix.values[matrix.columns.indexOf(i, matrix.starts[i])]);
  const coarse = multiply(transpose(prolongation), multiply(matrix, prolongation));
  return Math.sqrt(1 - energy(coarse, transposedProduct(prolongation, source)) / energy(matrix, source));
}

const isFixed = ([x, y], field) => (field === 0 ? x === 0 : y === 0 && x < 20);
const holed = (fields) => carved(box([90, 60], { fields, isFixed }), ([x, y]) => Math.hypot(x - 40, y - 30) > 14);
const islands = ([x, y]) => (x % 15 > 5 && y % 15 > 5 ? 1e6 : 1);

describe("latticeSpace", () => {
  it.each([
    [[23], [4], "corners"],
    [[23, 12], [4, 11], "corners"],
    [[9, 1, 7], [9, 1, 2], "centres"],
    [[9, 8, 7], [2, 3, 2], "corners"],
  ])("reproduces a multilinear function on %j nodes", (counts, cells, kind) => {
    const system = box(counts, { kind, fields: 2, isFixed });
    const space = latticeSpace(system, cells);
    expectWellFormed(system, space);
    const exact = Float64Array.from(system.fixed, (_, i) =>
      pointOf(system, i >> 1).reduce((value, x) => value * (1 + x / 9), 1),
    );
    const hats = transpose(space.prolongation);
    const peaks = Float64Array.from(
      space.fields,
      (_, hat) => exact[hats.columns[hats.values.indexOf(1, hats.starts[hat])]],
    );
    const jump = exact.map((value, i) => value * system.fixed[i]);
    const u = addProduct(space.prolongation, peaks, jump.slice());
    space.addLift((i) => jump[i], u);
    expect(Math.max(...u.map((value, i) => Math.abs(value - exact[i])))).toBeLessThan(1e-5);
  });

  it("puts its lines on the cuts between blocks", () => {
    const { prolongation } = latticeSpace(box([8]), [3]);
    const third = expect.closeTo(1 / 3);
    expect([...product(prolongation, Float64Array.of(0, 1, 0, 0))]).toEqual([
      0,
      0.5,
      1,
      expect.closeTo(2 / 3),
      third,
      0,
      0,
      0,
    ]);
  });
});

describe("algebraicSpace", () => {
  it.each([20, 60, 150, 400])("comes close to a target of %d functions per field", (target) => {
    const system = holed(2);
    const space = algebraicSpace(system, diffusion(system), target);
    expectWellFormed(system, space);
    expect(Math.abs(Math.log(space.fields.length / (2 * target)))).toBeLessThan(Math.log(1.6));
  });

  it("holds the slow modes, those of floating inclusions too, which hats miss", () => {
    const system = holed(1);
    const [plain, rough] = [diffusion(system), diffusion(system, islands)];
    expect(galerkinError(system, plain, algebraicSpace(system, plain, 100))).toBeLessThan(0.5);
    const error = galerkinError(system, rough, algebraicSpace(system, rough, 100));
    expect(error).toBeLessThan(0.6);
    expect(galerkinError(system, rough, overlaySpace(system, 100))).toBeGreaterThan(1.5 * error);
  });

  it.each([
    ["zero", () => 0],
    ["negated and tiny", (value) => -1e-60 * value],
    ["a mass matrix", Math.abs],
    ["not finite in places", (value, k) => (k % 97 === 0 ? Number.NaN : k % 101 === 0 ? -Infinity : value)],
  ])("stays useful where the Jacobian is %s", (_, spoil) => {
    const system = holed(1);
    const matrix = diffusion(system);
    const space = algebraicSpace(
      { ...system, coordinates: undefined },
      { ...matrix, values: matrix.values.map(spoil) },
      100,
    );
    expectWellFormed(system, space);
    expect(galerkinError(system, matrix, space)).toBeLessThan(0.5);
  });

  it.each([
    ["a line", box([900], { isFixed })],
    ["a cube", box([10, 10, 10], { full: true, isFixed })],
    ["unconnected nodes", { ...box([900]), graph: fromRows(Array.from({ length: 900 }, (_, i) => [i])) }],
    ["nothing but fixed nodes", box([5, 5], { isFixed: () => true })],
  ])("stays small on %s", (_, system) => {
    const space = algebraicSpace(system, diffusion(system), 20);
    expectWellFormed(system, space);
    expect(space.fields.length).toBeLessThan(30);
  });
});

it("builds a well-formed algebraic space on any small, ragged and rough problem", () => {
  const counts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 3 });
  const property = fc.property(
    counts,
    fc.double({ min: 1, max: 40, noNaN: true }),
    fc.nat(),
    (counts, target, seed) => {
      const random = seeded(seed);
      const system = carved(
        box(counts, { fields: 2, isFixed: () => random() < 0.1 }),
        ([x, y, z]) => !(x || y || z) || random() < 0.7,
      );
      const space = algebraicSpace(
        system,
        diffusion(system, () => 10 ** (12 * random())),
        target,
      );
      expectWellFormed(system, space);
      expect(space.fields.length).toBeLessThanOrEqual(2 * 1.5 * target);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

describe("overlaySpace", () => {
  it("gives some rows of P0 as they are in the whole, whatever was done to those before", () => {
    const system = holed(1);
    const space = overlaySpace(system, 60);
    for (const count of [5, 300, 40]) {
      const unknowns = Int32Array.from({ length: count }, (_, k) => (37 * k) % system.nodeCount);
      const rows = space.prolongationAt(unknowns);
      expect(rows).toEqual(selectRows(space.prolongation, unknowns));
      rows.columns.fill(-1);
    }
  });

  it("holds the slow modes of a plate with a hole", () => {
    expectWellFormed(holed(2), overlaySpace(holed(2), 60));
    expect(galerkinError(holed(1), diffusion(holed(1)), overlaySpace(holed(1), 60))).toBeLessThan(0.2);
  });

  it("declines a graded mesh and a slit one", () => {
    const plate = holed(1);
    expect(overlaySpace({ ...plate, coordinates: plate.coordinates.map((x) => x ** 3) }, 60)).toBeUndefined();
    expect(
      overlaySpace(
        carved(box([90, 60]), ([x, y]) => x !== 44 || y > 55),
        60,
      ),
    ).toBeUndefined();
  });
});

describe("chooseCoarseSpace", () => {
  async function kindFor(system, blocks, conductivity) {
    const magnitudes = (unknowns) => Float64Array.from(unknowns, (node) => conductivity(pointOf(system, node)));
    const jacobian = () => diffusion(system, conductivity);
    const subdomains = Math.round(system.nodeCount / 150);
    return (await chooseCoarseSpace(system, { subdomains, blocks, magnitudes, jacobian })).kind;
  }

  it("takes hats for a large inclusion, with blocks or without", async () => {
    const system = box([320, 320], { isFixed });
    const inclusion = ([x, y]) => (Math.hypot(x - 150, y - 150) < 100 ? 1 : 1000);
    expect(await kindFor(system, [26, 26], inclusion)).toBe("lattice");
    expect(await kindFor(system, undefined, inclusion)).toBe("overlay");
  });

  it("goes by the operator for many inclusions or stretched cells, but not for an odd layer at the boundary", async () => {
    const system = box([60, 60], { isFixed: ([x, y]) => x * y === 0 });
    const stretched = { ...system, coordinates: system.coordinates.map((x, k) => (k % 2 ? 10 * x : x)) };
    expect(await kindFor(system, [5, 5], islands)).toBe("algebraic");
    expect(await kindFor(stretched, [5, 5], () => 1)).toBe("algebraic");
    expect(await kindFor(system, [5, 5], ([x, y]) => (x === 1 || y === 1 ? 1e6 : 1))).toBe("lattice");
  });
});
