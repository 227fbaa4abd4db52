import { type Elementary, isElementary, OPERATION_NAMES, type Operation } from "../operations.js";
import { type Code, f64x2, flow, i32, type Signature, V128 } from "./binary.js";

const CALLED: readonly Operation[] = [...OPERATION_NAMES.filter(isElementary), "pow"];

export function isCalled(op: Operation): boolean {
  return CALLED.includes(op);
}

/** The functions of wasm/math.ts, which are a kernel module's first. */
export const IMPORTS: readonly (Signature & { name: string })[] = CALLED.map((name) => ({
  name,
  parameters: name === "pow" ? [V128, V128] : [V128],
  results: [V128],
}));

const [ZERO, ONE, MINUS_ONE] = [0, 1, -1].map(f64x2.const);

const INLINE: Readonly<Record<Exclude<Operation, Elementary | "entry">, (a: Code, b: Code, c: Code) => Code>> = {
  neg: (a) => [a, f64x2.neg],
  abs: (a) => [a, f64x2.abs],
  sign: (a) => [ONE, MINUS_ONE, a, a, ZERO, f64x2.less, f64x2.bitselect, ZERO, a, f64x2.less, f64x2.bitselect],
  sqrt: (a) => [a, f64x2.sqrt],
  add: (a, b) => [a, b, f64x2.add],
  sub: (a, b) => [a, b, f64x2.sub],
  mul: (a, b) => [a, b, f64x2.mul],
  div: (a, b) => [a, b, f64x2.div],
  ratio: (a, b) => [a, b, f64x2.div, b, ZERO, f64x2.ne, f64x2.and],
  pow: (a, b) => [a, b, flow.call(CALLED.indexOf("pow"))],
  min: (a, b) => [a, b, f64x2.min],
  max: (a, b) => [a, b, f64x2.max],
  less: (a, b) => [a, b, f64x2.less, ONE, f64x2.and],
  lessEqual: (a, b) => [a, b, f64x2.lessEqual, ONE, f64x2.and],
  select: (a, b, c) => [b, c, a, ZERO, f64x2.ne, f64x2.bitselect],
};

/** An operation on two float64 at once. `list` is the address of what an `entry` reads. */
export function operationCode(op: Operation, [a, b, c]: readonly Code[], list: number): Code {
  if (op === "entry") {
    const [first, second] = [0, 1].map((half) => [a, f64x2.extract(half), i32.fromF64, i32.const(8), i32.mul]);
    return [second, first, f64x2.loadFirst(list), f64x2.loadSecond(list)];
  }
  return isElementary(op) ? [a, flow.call(CALLED.indexOf(op))] : INLINE[op](a, b, c);
}
