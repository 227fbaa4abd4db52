/** Models that no problem file can write yet: fields on different nodes, and mesh points that share a node. */
import { boxMesh } from "../../src/mesh/box.js";
import { SystemBuilder } from "../../src/problem/builder.js";
import { nodeGraph } from "../../src/problem/connectivity.js";
import { fluxMoments, inSlots, moments } from "../../src/problem/fem/cells.js";
import { elementPoints, gradientAt, tabulated, valueAt } from "../../src/problem/fem/element.js";
import { REFERENCE_CELLS } from "../../src/problem/fem/reference-cells.js";
import { Inputs } from "../../src/problem/inputs.js";
import { Layout } from "../../src/problem/layout.js";

const EDGES = [
  [0, 1],
  [1, 2],
  [2, 0],
];

/** Quadratic shape functions at the linear triangle's quadrature points: the corners', and then the edges'. */
const QUADRATIC = REFERENCE_CELLS.triangle.map(({ weight, values: l, slopes }) => ({
  weight,
  values: [...l.map((a) => a * (2 * a - 1)), ...EDGES.map(([a, b]) => 4 * l[a] * l[b])],
  slopes: slopes.map((d) => [
    ...l.map((a, k) => (4 * a - 1) * d[k]),
    ...EDGES.map(([a, b]) => 4 * (d[a] * l[b] + l[a] * d[b])),
  ]),
}));

function modelOf(fields, builder, coordinates, boundaryValue, guess) {
  const { layout, sets } = builder;
  const at = (rule) =>
    Array.from(layout.fieldOf, (field, i) => rule(field, ...coordinates.subarray(2 * layout.nodeOf(i)).subarray(0, 2)));
  const held = at(boundaryValue);
  const fixed = Uint8Array.from(held, (value) => Number(value !== undefined));
  builder.refresh(false);
  const graph = nodeGraph(layout.nodeCount, sets);
  return {
    system: { fields, nodeCount: layout.nodeCount, layout, sets, graph, fixed, coordinates, dimension: 2 },
    inputs: new Inputs(),
    builder,
    initial: () => Float64Array.from(at(guess)),
    imposeBoundary: (u) => u.set(held.map((value, i) => value ?? u[i])),
    describe: (field) => fields[field],
  };
}

/**
 * Poiseuille flow at a slant to the mesh, which Taylor-Hood elements hold exactly. Pressure is the first field, and
 * lives on the corners alone; its equation has a zero diagonal.
 */
export function channelFlow(cells) {
  const mesh = boxMesh({ origin: [0, 0], size: [1, 1], cells }, "simplices");
  const [nx, ny] = cells.map((count) => 2 * count + 1);
  const nodeAt = (point) => 2 * (point % (cells[0] + 1)) + 2 * nx * Math.floor(point / (cells[0] + 1));
  const kindOf = Uint8Array.from({ length: nx * ny }, (_, node) => ((node % nx) | Math.floor(node / nx)) & 1);
  const kinds = [
    [0, 1, 2],
    [1, 2],
  ];
  const builder = new SystemBuilder(new Layout(nx * ny, 3, { kinds, kindOf }), new Float64Array(0));
  for (const { nodes: points } of mesh.blocks) {
    const nodes = Int32Array.from({ length: 2 * points.length }, (_, k) => {
      const corners = Array.from(points.subarray(3 * Math.floor(k / 6)).subarray(0, 3), nodeAt);
      return corners[k % 6] ?? (corners[EDGES[(k % 6) - 3][0]] + corners[EDGES[(k % 6) - 3][1]]) / 2;
    });
    const write = (pointwise) => {
      const term = builder.term(nodes, 6, { cells: { nodes: points, arity: 3 }, pointwise });
      const g = term.graph;
      const linear = { term, points: elementPoints(term, REFERENCE_CELLS.triangle, mesh) };
      const quadratic = { term, points: tabulated(term, QUADRATIC).map((own, k) => ({ ...linear.points[k], ...own })) };
      const p = linear.points.map((point) => valueAt(term, point, 0));
      const u = quadratic.points.map((point) => [1, 2].map((field) => valueAt(term, point, field)));
      const grad = quadratic.points.map((point) => [1, 2].map((field) => gradientAt(term, point, field)));
      const momentum = [0, 1].map((i) => {
        const stress = grad.map((rows, k) => rows[i].map((slope, j) => (i === j ? g.sub(slope, p[k]) : slope)));
        const inertia = grad.map((rows, k) => g.scale(5, g.dot(rows[i], u[k])));
        const viscous = fluxMoments(quadratic, stress);
        return moments(quadratic, inertia).map((moment, k) => g.add(moment, viscous[k]));
      });
      const divergence = grad.map((rows) => g.add(rows[0][0], rows[1][1]));
      return inSlots(term, [moments(linear, divergence), ...momentum]);
    };
    builder.addKernel("cells", write(false), () => write(true));
  }
  const coordinates = Float64Array.from({ length: 2 * nx * ny }, (_, k) =>
    k % 2 === 0 ? ((k >> 1) % nx) / (nx - 1) : Math.floor((k >> 1) / nx) / (ny - 1),
  );
  const speed = (across) => 4 * across * (1 - across);
  const exact = (field, x, y) =>
    field === 0 ? 12 - 8 * (0.8 * x + 0.6 * y) : [0.8, 0.6][field - 1] * speed(0.8 * y - 0.6 * x + 0.3);
  const isHeld = (field, x, y) => (field === 0 ? x + y : x * (1 - x) * y * (1 - y)) === 0;
  const held = (field, x, y) => (isHeld(field, x, y) ? exact(field, x, y) : undefined);
  return { ...modelOf(["p", "u", "v"], builder, coordinates, held, (field, x, y) => 0.5 * exact(field, x, y)), exact };
}

/** -laplace(u) + u + u^3 = f on a box whose right side is its left, with u = sin(2 pi x + 1) as the exact solution. */
export function periodicStrip(cells) {
  const mesh = boxMesh({ origin: [0, 0], size: [1, 1], cells }, "simplices");
  const [nx, ny] = cells;
  const nodeAt = (point) => ((point % (nx + 1)) % nx) + nx * Math.floor(point / (nx + 1));
  const builder = new SystemBuilder(new Layout(nx * (ny + 1), 1), new Float64Array(0));
  for (const { nodes: points } of mesh.blocks) {
    const term = builder.term(points.map(nodeAt), 3, { cells: { nodes: points, arity: 3 } });
    const g = term.graph;
    const rule = { term, points: elementPoints(term, REFERENCE_CELLS.triangle, mesh) };
    const reaction = (u) => g.add(u, g.mul(u, g.mul(u, u)));
    const sinks = rule.points.map((point) => {
      const wave = g.apply("sin", g.add(g.scale(2 * Math.PI, point.position[0]), g.one));
      return g.sub(reaction(valueAt(term, point, 0)), g.add(reaction(wave), g.scale(4 * Math.PI ** 2, wave)));
    });
    const diffusion = fluxMoments(
      rule,
      rule.points.map((point) => gradientAt(term, point, 0)),
    );
    builder.addKernel("cells", inSlots(term, [moments(rule, sinks).map((moment, k) => g.add(moment, diffusion[k]))]));
  }
  const coordinates = Float64Array.from({ length: 2 * nx * (ny + 1) }, (_, k) =>
    k % 2 === 0 ? ((k >> 1) % nx) / nx : Math.floor((k >> 1) / nx) / ny,
  );
  const model = modelOf(
    ["u"],
    builder,
    coordinates,
    () => undefined,
    () => 0.5,
  );
  return { ...model, exact: (_field, x) => Math.sin(2 * Math.PI * x + 1) };
}
