import fc from "fast-check";
import { expect, test } from "vitest";
import { boundaryFacets } from "../../src/mesh/boundary.js";
import { FACETS } from "../../src/mesh/shapes.js";
import { firstTwins } from "../../src/mesh/twins.js";
import { nodeGraph } from "../../src/problem/connectivity.js";

const NODES = 9;
/** So few nodes make many repeats, collapsed cells, and facets that three cells share. */
const someCells = fc.array(fc.array(fc.nat(NODES - 1), { minLength: 4, maxLength: 4 }), { maxLength: 80, size: "max" });
const forAllCells = (check) => fc.assert(fc.property(someCells, check), { seed: 1, numRuns: 60 });
const keyOf = (corners) => [...new Set(corners)].sort().join();

test("twins are the elements with the same set of corners", () =>
  forAllCells((cells) => {
    const keys = cells.map(keyOf);
    const first = firstTwins({ shape: "quadrilateral", nodes: Int32Array.from(cells.flat()) });
    expect([...first]).toEqual(keys.map((key) => keys.indexOf(key)));
  }));

test("the boundary is the facets that come once", () =>
  forAllCells((all) => {
    const cells = all.filter((corners) => new Set(corners).size === 4);
    const facets = cells.flatMap((corners) => FACETS.tetrahedron.map((facet) => facet.map((k) => corners[k])));
    const keys = facets.map(keyOf);
    const blocks = [{ shape: "tetrahedron" as const, nodes: Int32Array.from(cells.flat()) }];
    const found = boundaryFacets({ dimension: 3, coordinates: new Float64Array(3 * NODES), blocks, groups: [] });
    expect(found.flatMap(({ nodes }) => [...nodes])).toEqual(
      facets.filter((_, k) => keys.indexOf(keys[k]) === keys.lastIndexOf(keys[k])).flat(),
    );
  }));

test("a node's row of the graph is itself and all that share an element with it, in order", () =>
  forAllCells((cells) => {
    const { starts, columns } = nodeGraph(NODES, [{ arity: 4, nodes: Int32Array.from(cells.flat()) }]);
    for (let node = 0; node < NODES; node++)
      expect(columns.subarray(starts[node], starts[node + 1]).join()).toBe(
        keyOf([node, ...cells.filter((corners) => corners.includes(node)).flat()]),
      );
  }));
