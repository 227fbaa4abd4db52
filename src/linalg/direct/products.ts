import { sharedScratch } from "../../common/scratch.js";

/** The side of a register tile. */
export const TILE = 4;

/** Room for one front at a time, stored by rows. What it holds lasts only while one matrix is being factored. */
export interface FrontRoom {
  readonly front: Float64Array;
  /** front[i, j] -= front[i, :depth] . front[:depth, j], over whole tiles. */
  subtractProducts(stride: number, top: number, bottom: number, left: number, right: number, depth: number): void;
}

export function plainRoom(length: number): FrontRoom {
  const front = new Float64Array(length);
  return { front, subtractProducts: subtractProducts.bind(undefined, front) };
}

/** The same results faster, where WebAssembly is at hand and its memory holds the front. */
export function simdRoom(length: number): FrontRoom | undefined {
  const scratch = sharedScratch();
  if (!scratch || length > scratch.numbers.length) return undefined;
  const front = scratch.numbers.subarray(0, length);
  const compiled = scratch.functions.subtractProducts as (address: number, ...bounds: number[]) => void;
  return { front, subtractProducts: compiled.bind(undefined, front.byteOffset) };
}

/** `| 0` spares the overflow checks. */
function subtractProducts(
  front: Float64Array,
  stride: number,
  top: number,
  bottom: number,
  left: number,
  right: number,
  depth: number,
): void {
  for (let i = top; i < bottom; i += TILE) {
    const r0 = (i * stride) | 0;
    const r1 = (r0 + stride) | 0;
    const r2 = (r1 + stride) | 0;
    const r3 = (r2 + stride) | 0;
    for (let j = left; j < right; j += TILE) {
      let s00 = 0,
        s01 = 0,
        s02 = 0,
        s03 = 0,
        s10 = 0,
        s11 = 0,
        s12 = 0,
        s13 = 0,
        s20 = 0,
        s21 = 0,
        s22 = 0,
        s23 = 0,
        s30 = 0,
        s31 = 0,
        s32 = 0,
        s33 = 0;
      for (let k = 0, u = j; k < depth; k++, u = (u + stride) | 0) {
        const u0 = front[u];
        const u1 = front[(u + 1) | 0];
        const u2 = front[(u + 2) | 0];
        const u3 = front[(u + 3) | 0];
        const l0 = front[(r0 + k) | 0];
        s00 += l0 * u0;
        s01 += l0 * u1;
        s02 += l0 * u2;
        s03 += l0 * u3;
        const l1 = front[(r1 + k) | 0];
        s10 += l1 * u0;
        s11 += l1 * u1;
        s12 += l1 * u2;
        s13 += l1 * u3;
        const l2 = front[(r2 + k) | 0];
        s20 += l2 * u0;
        s21 += l2 * u1;
        s22 += l2 * u2;
        s23 += l2 * u3;
        const l3 = front[(r3 + k) | 0];
        s30 += l3 * u0;
        s31 += l3 * u1;
        s32 += l3 * u2;
        s33 += l3 * u3;
      }
      subtractFour(front, (r0 + j) | 0, s00, s01, s02, s03);
      subtractFour(front, (r1 + j) | 0, s10, s11, s12, s13);
      subtractFour(front, (r2 + j) | 0, s20, s21, s22, s23);
      subtractFour(front, (r3 + j) | 0, s30, s31, s32, s33);
    }
  }
}

function subtractFour(front: Float64Array, at: number, a: number, b: number, c: number, d: number): void {
  front[at] -= a;
  front[(at + 1) | 0] -= b;
  front[(at + 2) | 0] -= c;
  front[(at + 3) | 0] -= d;
}
