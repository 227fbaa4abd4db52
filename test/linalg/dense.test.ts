import { expect, test } from "vitest";
import { eliminate, frontStride } from "../../src/linalg/direct/dense.js";
import { plainRoom, simdRoom } from "../../src/linalg/direct/products.js";
import { seeded } from "../decomposition/systems.js";

test.each([
  [1, 1],
  [9, 4],
  [23, 23],
  [50, 17],
])("WebAssembly eliminates a front of %i with %i pivots to the same bits as JavaScript", (size, pivots) => {
  const [simd, plain] = [simdRoom, plainRoom].map((makeRoom) => {
    const room = makeRoom(frontStride(size) ** 2);
    room.front.set(room.front.map(seeded(size)));
    eliminate(room, size, pivots, { choosePivot: () => undefined });
    return Array.from(room.front);
  });
  expect(plain.every(Number.isFinite)).toBe(true);
  expect(simd).toEqual(plain);
});

test("a front too large for WebAssembly's memory is left to JavaScript", () => {
  expect(simdRoom(frontStride(3000) ** 2)).toBeUndefined();
});
