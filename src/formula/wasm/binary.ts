// As much of WebAssembly's binary format as compiled programs need.

export type Code = number | readonly Code[];

export const I32 = 0x7f;
export const V128 = 0x7b;

function flatten(code: Code, out: number[] = []): number[] {
  if (typeof code === "number") out.push(code);
  else for (const part of code) flatten(part, out);
  return out;
}

function unsigned(value: number): Code {
  return value < 0x80 ? value : [0x80 | (value % 0x80), unsigned(Math.floor(value / 0x80))];
}

function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [0x80 | (value & 0x7f), signed(value >> 7)];
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const sized = (code: Code): Code => list(flatten(code));
const name = (text: string): Code => list([...new TextEncoder().encode(text)]);
const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];
const access = (offset: number): Code => [0, unsigned(offset)];

export const local = {
  get: (index: number): Code => [0x20, unsigned(index)],
  set: (index: number): Code => [0x21, unsigned(index)],
  tee: (index: number): Code => [0x22, unsigned(index)],
};

export const flow = {
  call: (index: number): Code => [0x10, unsigned(index)],
  when: (condition: Code, then: Code, otherwise: Code = []): Code => [
    condition,
    0x04,
    0x40,
    then,
    0x05,
    otherwise,
    0x0b,
  ],
  repeat: (body: Code, condition: Code): Code => [0x03, 0x40, body, condition, 0x0d, 0, 0x0b],
};

export const i32 = {
  const: (value: number): Code => [0x41, signed(value | 0)],
  load: (offset: number, bytes: number): Code => [bytes === 2 ? 0x2f : 0x28, access(offset)],
  /** Never traps: what is out of range becomes the nearest number within it. */
  fromF64: [0xfc, 0x03],
  eq: 0x46,
  less: 0x49,
  add: 0x6a,
  mul: 0x6c,
};

export const f64 = {
  load: (offset: number): Code => [0x2b, access(offset)],
  store: (offset: number): Code => [0x39, access(offset)],
  add: 0xa0,
};

export const v128 = {
  or: simd(0x50),
  xor: simd(0x51),
  anyTrue: simd(0x53),
};

export const f64x2 = {
  const: (value: number): Code => [simd(0x0c), [...new Uint8Array(Float64Array.of(value, value).buffer)]],
  load: (offset: number): Code => [simd(0x00), access(offset)],
  store: (offset: number): Code => [simd(0x0b), access(offset)],
  loadSplat: (offset: number): Code => [simd(0x0a), access(offset)],
  loadFirst: (offset: number): Code => [simd(0x5d), access(offset)],
  loadSecond: (offset: number): Code => [simd(0x57), access(offset), 1],
  extract: (lane: number): Code => [simd(0x21), lane],
  ne: simd(0x48),
  less: simd(0x49),
  lessEqual: simd(0x4b),
  and: simd(0x4e),
  bitselect: simd(0x52),
  abs: simd(0xec),
  neg: simd(0xed),
  sqrt: simd(0xef),
  add: simd(0xf0),
  sub: simd(0xf1),
  mul: simd(0xf2),
  div: simd(0xf3),
  min: simd(0xf4),
  max: simd(0xf5),
};

export interface Signature {
  readonly parameters: readonly number[];
  readonly results: readonly number[];
}

export interface Definition extends Signature {
  /** How many of each type. */
  readonly locals: readonly (readonly [count: number, type: number])[];
  readonly body: Code;
}

/** A module over `env.memory`, with imports from `math`. Its last function is exported as `exported`. */
export function encodeModule(
  imports: readonly (Signature & { name: string })[],
  functions: readonly Definition[],
  exported: string,
  { shared } = { shared: true },
): Uint8Array<ArrayBuffer> {
  const section = (id: number, items: readonly Code[]): Code => [id, sized(list(items))];
  const memory = [name("env"), name("memory"), 0x02, shared ? 0x03 : 0x01, 1, unsigned(2 ** 16)];
  return Uint8Array.from(
    flatten([
      [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      section(
        1,
        [...imports, ...functions].map(({ parameters, results }) => [0x60, list(parameters), list(results)]),
      ),
      section(2, [memory, ...imports.map((entry, type) => [name("math"), name(entry.name), 0x00, unsigned(type)])]),
      section(
        3,
        functions.map((_, k) => unsigned(imports.length + k)),
      ),
      section(7, [[name(exported), 0x00, unsigned(imports.length + functions.length - 1)]]),
      section(
        10,
        functions.map(({ locals, body }) =>
          sized([list(locals.map(([count, type]) => [unsigned(count), type])), body, 0x0b]),
        ),
      ),
    ]),
  );
}
