// Linear conduction on the unit square, with an answer that owes nothing to the solver and is exact at any contrast.
import fc from "fast-check";

/**
 * The potentials of a five-point network, by band elimination that never subtracts (Grassmann, Taksar and Heyman,
 * 1985). Nodes run along rows of `width`; `east`, `north` and `ground` are conductances, and `load` is not negative.
 */
function solveNetwork(width, { east, north, ground, load }) {
  const count = load.length;
  const ties = Array.from(load, (_, i) => {
    const row = new Float64Array(width + 1);
    row[1] += east[i];
    row[width] += north[i];
    return row;
  });
  const pivots = ties.map((row, i) => {
    const pivot = row.reduce((sum, tie) => sum + tie, ground[i]);
    for (let a = 1; a <= width && i + a < count; a++) {
      const share = row[a] / pivot;
      ground[i + a] += share * ground[i];
      load[i + a] += share * load[i];
      for (let b = a + 1; b <= width; b++) ties[i + a][b - a] += share * row[b];
    }
    return pivot;
  });
  const u = new Float64Array(count + width);
  for (let i = count - 1; i >= 0; i--)
    u[i] = ties[i].reduce((sum, tie, a) => sum + tie * u[i + a], load[i]) / pivots[i];
  return u.subarray(0, count);
}

const table = (width, entry) =>
  Float64Array.from({ length: width ** 2 }, (_, i) => entry(i % width, Math.floor(i / width)));

function volumes({ cells: n, anisotropy, source, rise }, k) {
  const harmonic = (a, b) => (2 * a * b) / (a + b);
  const wall = (x, y) => (x === 0 || (x === n - 1 && rise !== null) ? 2 * k(x, y) : 0);
  return solveNetwork(n, {
    east: table(n, (x, y) => harmonic(k(x, y), k(x + 1, y))),
    north: table(n, (x, y) => anisotropy * harmonic(k(x, y), k(x, y + 1))),
    ground: table(n, wall),
    load: table(n, (x, y) => source / n ** 2 + (x > 0 ? wall(x, y) * rise : 0)),
  });
}

/** Right triangles tie no diagonal. A fixed node stays in the network, tied to the ground alone. */
function elements({ cells: n, anisotropy, source, rise }, k) {
  const isFixed = (x) => x === 0 || (x === n && rise !== null);
  const across = (x, y) => (k(x, y) + k(x, y - 1)) / 2;
  const has = (x, y) => Number(k(x, y) > 0);
  const area = (x, y) => (2 * has(x, y) + 2 * has(x - 1, y - 1) + has(x - 1, y) + has(x, y - 1)) / (6 * n ** 2);
  const toRight = (x, y) => (isFixed(x + 1) ? across(x, y) : 0);
  return solveNetwork(n + 1, {
    east: table(n + 1, (x, y) => (isFixed(x) || isFixed(x + 1) ? 0 : across(x, y))),
    north: table(n + 1, (x, y) => (isFixed(x) ? 0 : (anisotropy * (k(x, y) + k(x - 1, y))) / 2)),
    ground: table(n + 1, (x, y) => (isFixed(x) ? 1 : (x === 1 ? across(0, y) : 0) + toRight(x, y))),
    load: table(n + 1, (x, y) => (isFixed(x) ? (x > 0) * rise : source * area(x, y) + toRight(x, y) * rise)),
  });
}

const SHAPES = {
  block: (dx, dy, size) => Math.max(dx, dy) < size,
  ring: (dx, dy, size) => Math.abs(Math.max(dx, dy) - size) < 0.025,
  wall: (dx) => dx < 0.025,
};

/** The problem of a case, and its answer less the offset. */
export function conduction(given) {
  const { cells: n, scheme, parts, anisotropy, source, offset, rise } = given;
  const values = table(n, (i, j) => {
    const holds = ({ shape, x, y, size }) =>
      SHAPES[shape](Math.abs((i + 0.5) / n - x), Math.abs((j + 0.5) / n - y), size);
    return parts.find(holds)?.conductivity ?? 1;
  });
  const k = (x, y) => (x < 0 || y < 0 || x >= n || y >= n ? 0 : values[y * n + x]);
  const boundary = [{ on: "left", value: offset }, ...(rise === null ? [] : [{ on: "right", value: offset + rise }])];
  const problem = {
    mesh: { size: [1, 1], cells: [n, n], scheme },
    coefficients: { K: { values: [...values] } },
    equations: { u: { flux: `-K * [dx(u), ${anisotropy} * dy(u)]`, source, boundary } },
  };
  return { problem, exact: (scheme === "fv" ? volumes : elements)(given, k) };
}

const percent = (min, max) => fc.integer({ min, max }).map((share) => share / 100);

/** Inclusions, barriers and anisotropy of 1e4 to `10 ** decades`, either way. */
export function conductionCases(cells, decades = 10) {
  const ratio = fc
    .tuple(fc.constantFrom(1, -1), fc.integer({ min: 4, max: decades }))
    .map(([sign, power]) => 10 ** (sign * power));
  const shape = fc.constantFrom(...Object.keys(SHAPES));
  const place = { x: percent(20, 80), y: percent(20, 80), size: percent(3, 15) };
  const medium = fc.oneof(
    ratio.chain((conductivity) => {
      const part = fc.record({ shape, ...place, conductivity: fc.constant(conductivity) });
      return fc.record({ parts: fc.array(part, { minLength: 1, maxLength: 3 }), anisotropy: fc.constant(1) });
    }),
    fc.record({ parts: fc.constant([]), anisotropy: ratio }),
  );
  const drive = fc.constantFrom({ source: 1, rise: null }, { source: 0, rise: 1 }, { source: 1, rise: 1 });
  const rest = fc.record({ cells, scheme: fc.constantFrom("fem", "fv"), offset: fc.constantFrom(0, 300, 101325) });
  return fc.noBias(fc.tuple(medium, drive, rest).map((pieces) => Object.assign({}, ...pieces)));
}

/** The error of an answer, over the variation of the exact one. */
export function errorOf(values, exact, offset) {
  const [least, most] = [Math.min, Math.max].map((pick) => exact.reduce((a, b) => pick(a, b)));
  return exact.reduce((worst, value, i) => Math.max(worst, Math.abs(values[i] - offset - value)), 0) / (most - least);
}
