/** Small lattice problems, and the same one on WebGPU and on the reference back end. */
import { onTestFinished } from "vitest";
import { createReferenceBackend } from "../../src/backends/reference/index.js";
import { everything } from "../../src/backends/share.js";
import { createHostedBackend } from "../../src/backends/webgpu/hosted.js";
import { range } from "../../src/common/numbers.js";
import { latticeSpace } from "../../src/decomposition/lattice-space.js";
import { decompose } from "../../src/decomposition/overlap.js";
import { partition } from "../../src/decomposition/partition.js";
import { readFormula, Scope } from "../../src/formula/compile.js";
import { NODE_ADAPTERS } from "../../src/node/dawn.js";
import { nodeGraph } from "../../src/problem/connectivity.js";
import { makeKernel } from "../../src/problem/kernel.js";
import { Layout } from "../../src/problem/layout.js";
import { Term } from "../../src/problem/term.js";

export const platform = { cores: 1, adapterSources: NODE_ADAPTERS };
export const SHAPES = ["llvmpipe", "swiftshader"].flatMap((adapter) =>
  ["lane", "workgroup"].map((shape) => ({ adapter, shape })),
);
export const EXACT = { gluing: "restricted", tolerance: 1e-8, maxSteps: 40, jacobians: "solution", reuse: false };
const NAMES = ["u", "v", "w"];

function compile(term, text, values) {
  const bound = new Map(Object.entries(values).map(([name, expr]) => [name, () => expr]));
  const scope = new Scope(term.graph, { values: bound, gradients: new Map(), formulas: new Map() }, 1);
  return scope.number(readFormula("formula", text));
}

/**
 * A network on nx by ny nodes whose first and last columns are fixed. Per field, `flux` leaves a node along each edge
 * and may use the means u, v, w, the differences du, dv, dw and K; `sink` leaves each node. Both may use the number p.
 */
export function network({ nx = 13, ny = 11, flux, sink = flux.map(() => "0"), K = (_x, _y) => 1, p = 1 }) {
  const fields = NAMES.slice(0, flux.length);
  const inputs = Float64Array.of(p);
  const layout = new Layout(nx * ny, fields.length);
  const ends = [];
  const conductances = [];
  for (let node = 0; node < nx * ny; node++) {
    const [x, y] = [node % nx, Math.floor(node / nx)];
    if (x + 1 < nx) ends.push(node, node + 1) && conductances.push(K(x + 0.5, y));
    if (y + 1 < ny) ends.push(node, node + nx) && conductances.push(K(x, y + 0.5));
  }
  const edges = new Term(Int32Array.from(ends), 2, layout, inputs);
  const nodes = new Term(range(nx * ny), 1, layout, inputs);
  const g = edges.graph;
  const onEdge = { K: edges.column(Float64Array.from(conductances)), p: g.leaf("uniform", 0) };
  const atNode = { p: nodes.graph.leaf("uniform", 0) };
  fields.forEach((name, f) => {
    onEdge[name] = g.scale(0.5, g.add(edges.unknown(0, f), edges.unknown(1, f)));
    onEdge[`d${name}`] = g.sub(edges.unknown(0, f), edges.unknown(1, f));
    atNode[name] = nodes.unknown(0, f);
  });
  const flows = flux.map((text) => compile(edges, text, onEdge));
  const sinks = sink.map((text) => compile(nodes, text, atNode));
  const kernels = [
    makeKernel("edges", { term: edges, residuals: [...flows, ...flows.map((flow) => g.neg(flow))] }, true),
    makeKernel("nodes", { term: nodes, residuals: sinks }, true),
  ];
  const setP = (value) => {
    inputs[0] = value;
    for (const kernel of kernels) kernel.refresh();
  };
  setP(p);
  const sets = kernels.map(({ set }) => set);
  const sample = (value) =>
    Float64Array.from({ length: nx * ny * fields.length }, (_, i) => {
      const node = Math.floor(i / fields.length);
      return value(node % nx, Math.floor(node / nx), i % fields.length);
    });
  const system = {
    fields,
    nodeCount: nx * ny,
    layout,
    sets,
    graph: nodeGraph(nx * ny, sets),
    fixed: Uint8Array.from(sample((x) => Number(x === 0 || x === nx - 1))),
    dimension: 2,
    lattice: { counts: [nx, ny], kind: "corners" },
  };
  return { system, sample, setP };
}

export async function pair({ system }, options, { blocks = [3, 2], scales = system.fields.map(() => 1) } = {}) {
  const cut = partition(system, blocks);
  const parts = decompose(system, cut.owner, cut.count, 1, cut.blocks);
  const reference = createReferenceBackend(system, parts);
  const gpu = await createHostedBackend(system, parts, { platform, ...options }, createReferenceBackend(system, parts));
  onTestFinished(() => gpu.dispose());
  const space = latticeSpace(system, blocks);
  for (const backend of [reference, gpu]) {
    backend.setScaling({ fields: Float64Array.from(scales), slopes: Float64Array.from(scales, () => 1) });
    backend.setCoarseSpace(space);
  }
  /** What `work` gives on the device, and what it should give. */
  const both = async (work) => [await work(gpu), await work(reference)];
  return { gpu, reference, both };
}

/** Handles for any back end. */
export const STATES = Array.from({ length: 5 }, (_, index) => ({ index }));

/** A whole back end, with its coarse transfers. */
export async function openWhole(name, formulation, parts, space, scales, options) {
  const backend = await everything(parts).open(name, formulation, { platform, ...options });
  onTestFinished(() => backend.dispose());
  backend.setScaling({ fields: Float64Array.from(scales), slopes: Float64Array.from(scales, () => 1) });
  return { ...backend, transfers: await backend.useCoarseSpace(space) };
}

/** A network with its whole fine level on a back end. */
export function openNetwork(name, { system }, options, { blocks = [3, 2], scales = system.fields.map(() => 1) } = {}) {
  const cut = partition(system, blocks);
  const parts = decompose(system, cut.owner, cut.count, 1, cut.blocks);
  return openWhole(name, { system, update: () => undefined }, parts, latticeSpace(system, blocks), scales, options);
}

export async function correction(backend, u, request = {}) {
  const out = backend.host.allocate();
  const { steps, unsolved } = await backend.subdomains.solve(u, { ...EXACT, ...request }, out);
  return Object.assign(out, { steps: [...steps], unsolved });
}

export async function product(backend, values) {
  const { vectors, subdomains, host } = backend;
  const [v, image, out] = [vectors.vector(0), vectors.vector(1), host.allocate()];
  vectors.upload(values, 1, v);
  await subdomains.product(v, image);
  await vectors.download(image, 1, out);
  return out;
}

/** The largest difference, over the largest expected value; the worst of that over interleaved `fields`. */
export function error([actual, expected], fields = 1) {
  const [differences, sizes] = [Array(fields).fill(0), Array(fields).fill(0)];
  expected.forEach((value, i) => {
    differences[i % fields] = Math.max(differences[i % fields], Math.abs(actual[i] - value));
    sizes[i % fields] = Math.max(sizes[i % fields], Math.abs(value));
  });
  return Math.max(...differences.map((difference, f) => difference / sizes[f]));
}
