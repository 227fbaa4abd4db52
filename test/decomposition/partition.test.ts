import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/common/errors.js";
import { decompose } from "../../src/decomposition/overlap.js";
import { partition } from "../../src/decomposition/partition.js";
import { box, carved, rowOf } from "./systems.js";

const membersOf = (owner, part) => [...owner.keys()].filter((node) => owner[node] === part);
const grown = (graph, nodes) => [...new Set(nodes.flatMap((node) => rowOf(graph, node)))];
const sorted = (nodes) => [...nodes].sort((a, b) => a - b);

function isConnected(graph, nodes) {
  const inside = new Set(nodes);
  const reached = new Set([nodes[0]]);
  for (const node of reached) for (const next of rowOf(graph, node)) if (inside.has(next)) reached.add(next);
  return reached.size === nodes.length;
}

const shapes = {
  "a plate with a hole": carved(box([60, 40]), ([x, y]) => Math.hypot(x - 20, y - 20) > 9),
  "a comb": carved(box([60, 40]), ([x, y]) => y < 4 || x % 6 < 4),
  "two islands": carved(box([60, 40]), ([x]) => x !== 25),
  "a cube": carved(box([13, 13, 13], { full: true })),
};

describe("partition", () => {
  it("gives the node on a cut to the upper block", () => {
    expect([...partition(box([8]), 3).owner]).toEqual([0, 0, 1, 1, 1, 2, 2, 2]);
    expect([...partition(box([3, 2], { kind: "centres" }), [2, 2]).owner]).toEqual([0, 0, 1, 2, 2, 3]);
  });

  it("factors a count into near-cubic blocks, unless it is a large prime", () => {
    expect(partition(box([61, 21]), 12).blocks).toEqual([6, 2]);
    expect(partition(box([9, 9, 9]), 8).blocks).toEqual([2, 2, 2]);
    expect(partition(box([200, 3]), 37).blocks).toEqual([37, 1]);
    expect(partition(box([41, 41]), 37)).toEqual({ count: 37, owner: expect.any(Int32Array) });
  });

  it.each([[26], [0], [1.5], [[5, 1]], [[2, 2, 2]]])("refuses %j parts of a 4x4 box", (parts) => {
    expect(() => partition(box([5, 5]), parts)).toThrow(InputError);
  });

  it("refuses blocks without a lattice", () => {
    expect(() => partition(shapes["a comb"], [2, 2])).toThrow(/need a box/);
  });

  describe.each([true, false])("with coordinates: %s", (located) => {
    const prepared = (system) => (located ? system : { ...system, coordinates: undefined });

    it.each(Object.keys(shapes))("cuts %s into connected parts of like size", (name) => {
      const system = prepared(shapes[name]);
      for (const count of [5, 16, 37]) {
        const { owner } = partition(system, count);
        for (let part = 0; part < count; part++) {
          const members = membersOf(owner, part);
          expect(isConnected(system.graph, members)).toBe(true);
          expect(members.length).toBeLessThan((2 * system.nodeCount) / count);
        }
      }
    });

    it("leaves no part empty", () => {
      const system = prepared(carved(box([9, 9]), ([x, y]) => (x * y) % 4 !== 2));
      const property = fc.property(fc.integer({ min: 1, max: system.nodeCount }), (count) => {
        expect(sorted(new Set(partition(system, count).owner))).toEqual([...Array(count).keys()]);
      });
      fc.assert(property, { seed: 1 });
    });
  });
});

function subdomain({ starts, sizes, nodes }, s) {
  const all = [...nodes.subarray(starts[s], starts[s + 1])];
  return { all, solved: all.slice(0, sizes[s]) };
}

function expectHaloAndBand(graph, decomposition, s) {
  const { all, solved } = subdomain(decomposition, s);
  expect(sorted(all)).toEqual(sorted(grown(graph, solved)));
  const reach = solved.flatMap((node, i) => rowOf(graph, node).map((other) => solved.indexOf(other) - i));
  expect(decomposition.bandwidths[s]).toBe(Math.max(...reach));
}

describe("decompose", () => {
  it.each([0, 1, 3])("grows %d layers through the graph, into another process's nodes too", (overlap) => {
    for (const system of [shapes["a comb"], { ...shapes["two islands"], coordinates: undefined }]) {
      const owner = partition(system, 12).owner.map((part) => (part < 9 ? part : -1));
      const decomposition = decompose(system, owner, 9, overlap);
      for (let s = 0; s < 9; s++) {
        let expected = membersOf(owner, s);
        for (let layer = 0; layer < overlap; layer++) expected = grown(system.graph, expected);
        expect(sorted(subdomain(decomposition, s).solved)).toEqual(sorted(expected));
        expectHaloAndBand(system.graph, decomposition, s);
      }
    }
  });

  it("puts each edge whole into a subdomain with half a layer, at less cost than a whole one", () => {
    for (const [system, parts] of [
      [shapes["a comb"], 12],
      [box([7, 6, 5]), [3, 2, 2]],
    ]) {
      const { owner, count, blocks } = partition(system, parts);
      const [half, whole] = [0.5, 1].map((overlap) => {
        const decomposition = decompose(system, owner, count, overlap, blocks);
        return Array.from({ length: count }, (_, s) => subdomain(decomposition, s).solved);
      });
      for (const [node, own] of owner.entries())
        for (const other of rowOf(system.graph, node).filter((other) => other >= node))
          expect(half[own]).toContain(other);
      const shared = (lists) => lists.reduce((sum, { length }) => sum + length, -owner.length);
      expect(shared(half)).toBeLessThan(0.6 * shared(whole));
    }
  });

  it.each([true, false])("finds the narrow band of a shuffled strip (coordinates: %s)", (located) => {
    const strip = carved(box([6, 50]));
    const system = located ? strip : { ...strip, coordinates: undefined };
    expect(decompose(system, new Int32Array(300), 1, 0).bandwidths[0]).toBeLessThanOrEqual(7);
  });

  it("numbers translated rectangles alike, with the shortest axis fastest", () => {
    const system = box([41, 21]);
    const { owner, count, blocks } = partition(system, [4, 4]);
    const decomposition = decompose(system, owner, count, 2, blocks);
    for (let s = 0; s < count; s++) expectHaloAndBand(system.graph, decomposition, s);
    expect([decomposition.sizes[5], decomposition.bandwidths[5]]).toEqual([14 * 9, 9]);
    expect(subdomain(decomposition, 10).all).toEqual(subdomain(decomposition, 5).all.map((node) => node + 10 + 5 * 41));
  });
});
