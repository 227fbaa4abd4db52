import fc from "fast-check";
import { expect, test } from "vitest";
import { findTerritory } from "../../src/backends/distributed/territory.js";
import { latticeSpace } from "../../src/decomposition/lattice-space.js";
import { decompose } from "../../src/decomposition/overlap.js";
import { partition } from "../../src/decomposition/partition.js";
import { detectLaunch } from "../../src/node/mpi/launch.js";
import { gpuVariables } from "../../src/node/mpi/machine-share.js";
import { neighboursIn } from "../../src/problem/neighbours.js";
import { listRuns } from "../../src/problem/runs.js";
import { box, rowOf } from "../decomposition/systems.js";

const axes = fc.array(fc.tuple(fc.integer({ min: 6, max: 11 }), fc.integer({ min: 1, max: 4 })), {
  minLength: 1,
  maxLength: 3,
});

/** A box whose lattice names its stencil. */
function stencilBox(shape) {
  const counts = shape.map(([count]) => count);
  const system = box(counts, { isFixed: (point) => point[0] === 0 });
  const steps = counts.map((_, axis) => counts.map((_, other) => Number(other === axis)));
  return { ...system, lattice: { ...system.lattice, steps } };
}

test("every rank gets a subdomain, and holds all the nodes of those it gets", () => {
  const property = fc.property(axes, fc.nat(), fc.nat(2), fc.boolean(), (shape, seed, overlap, inBlocks) => {
    const blocks = shape.map(([, along]) => along);
    const system = inBlocks ? stencilBox(shape) : { ...stencilBox(shape), lattice: undefined };
    const split = partition(system, inBlocks ? blocks : blocks.reduce((a, b) => a * b));
    const parts = decompose(system, split.owner, split.count, overlap, split.blocks);
    const size = 1 + (seed % Math.min(split.count, 12));
    for (let rank = 0; rank < size; rank++) {
      const { rankOf, nodes: runs, owner } = findTerritory(system, split, overlap, rank, size);
      const nodes = listRuns(runs);
      expect(owner).toEqual(nodes.map((node) => split.owner[node]));
      const held = new Set(nodes);
      const own = [...rankOf.keys()].filter((s) => rankOf[s] === rank);
      expect(own).not.toEqual([]);
      expect(nodes).toEqual(Int32Array.from(held).sort());
      expect(
        own.flatMap((s) => rowOf({ starts: parts.starts, columns: parts.nodes }, s)).filter((node) => !held.has(node)),
      ).toEqual([]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a stencil's neighbours, and the hats in a window, are those of the whole", () => {
  const property = fc.property(axes, (shape) => {
    const system = stencilBox(shape);
    const split = partition(
      system,
      shape.map(([, along]) => along),
    );
    const { nodes: runs, window } = findTerritory(system, split, 1, split.count >> 1, split.count);
    const nodes = listRuns(runs);
    const space = latticeSpace(system, split.blocks);
    const hats = space.prolongationOn(
      window,
      Uint8Array.from(nodes, (node) => system.fixed[node]),
    );
    const entries = (matrix, row) => [rowOf(matrix, row), rowOf({ ...matrix, columns: matrix.values }, row)];
    expect([...nodes.keys()].map((k) => entries(hats, k))).toEqual(
      [...nodes].map((node) => entries(space.prolongation, node)),
    );
    const neighbours = neighboursIn(system);
    for (const node of nodes) {
      const found = [];
      neighbours(node, (other) => found.push(other));
      expect(found).toEqual(rowOf(system.graph, node));
    }
  });
  fc.assert(property, { seed: 2, numRuns: 30 });
});

test("a launch is several ranks of a launcher, and not a mere allocation", () => {
  expect(detectLaunch({ SLURM_NTASKS: "8", SLURM_PROCID: "0" })).toBeUndefined();
  expect(detectLaunch({ OMPI_COMM_WORLD_RANK: "0", OMPI_COMM_WORLD_SIZE: "1", PMIX_RANK: "0" })).toBeUndefined();
  expect(detectLaunch({ PMI_RANK: "2", PMI_SIZE: "4" })).toMatchObject({ rank: 2, size: 4 });
  expect(detectLaunch({ PMIX_RANK: "5", SLURM_STEP_NUM_TASKS: "8", SLURM_LOCALID: "1" })).toMatchObject({
    rank: 5,
    size: 8,
    localRank: 1,
  });
});

test("the ranks of a machine take its GPUs in turn, unless the user chose", () => {
  const devices = ["pci-0000:81:00.0-render", "pci-0000:01:00.0-card", "pci-0000:01:00.0-render"];
  expect([0, 1, 2].map((rank) => gpuVariables(devices, rank, {}).DRI_PRIME)).toEqual([
    "pci-0000_01_00_0",
    "pci-0000_81_00_0",
    "pci-0000_01_00_0",
  ]);
  expect(gpuVariables(devices, 1, { DRI_PRIME: "1" })).toEqual({});
  expect(gpuVariables(devices.slice(1), 1, {})).toEqual({});
});
