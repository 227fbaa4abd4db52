import type { Shape } from "./mesh.js";

export const SHAPE_DIMENSION: Readonly<Record<Shape, number>> = {
  point: 0,
  segment: 1,
  triangle: 2,
  quadrilateral: 2,
  tetrahedron: 3,
  pyramid: 3,
  prism: 3,
  hexahedron: 3,
};

/** Lists of corners, written one digit per corner. */
export function cornerLists(digits: string): number[][] {
  return digits.split(" ").map((list) => [...list].map(Number));
}

/** The corners of each facet of a shape, in order around the facet. */
export const FACETS: Readonly<Record<Shape, readonly (readonly number[])[]>> = {
  point: [],
  segment: cornerLists("0 1"),
  triangle: cornerLists("01 12 20"),
  quadrilateral: cornerLists("01 12 23 30"),
  tetrahedron: cornerLists("021 013 032 123"),
  pyramid: cornerLists("0321 014 124 234 304"),
  prism: cornerLists("021 345 0143 1254 2035"),
  hexahedron: cornerLists("0321 4567 0154 1265 2376 3047"),
};

/** Pairs of corners that go round each facet in turn, so that every edge of a 2D or 3D shape comes twice. */
export function facetEdges(shape: Shape): Int32Array {
  return Int32Array.from(
    FACETS[shape].flatMap((facet) => facet.flatMap((corner, i) => [corner, facet[(i + 1) % facet.length]])),
  );
}
