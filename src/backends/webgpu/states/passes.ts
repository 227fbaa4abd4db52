import { fields, flags, grid, transfer } from "../../../generated/shaders.js";
import type { Kernel } from "../device/gpu.js";
import { GROUP, type Queue } from "../device/queue.js";
import { ARITHMETIC } from "../two-float/source.js";
import type { Unknowns } from "../unknowns.js";
import { constants } from "../wgsl.js";

/** The functions of transfer.wgsl. */
const NAMES = ["addScaled", "toVector", "fromVector", "pick", "sizes"] as const;
type Name = (typeof NAMES)[number];

interface Operands {
  /** One that the pass does not read may be left out. */
  readonly first?: GPUBuffer;
  readonly second?: GPUBuffer;
  readonly out: GPUBuffer;
  readonly factor?: number;
  readonly offset?: number;
  /** By default, all unknowns. */
  readonly length?: number;
}

export type Passes = (name: Name, operands: Operands) => void;

export async function compilePasses(queue: Queue): Promise<(unknowns: Unknowns) => Passes> {
  const compile = (name: Name): Promise<Kernel> =>
    queue.kernel([
      constants({ GROUP }),
      grid,
      ARITHMETIC,
      flags,
      fields,
      transfer,
      `fn transfer(i: u32) { ${name}(i); }`,
    ]);
  const kernels = await Promise.all(NAMES.map(compile));
  const number = new Float64Array(1);
  const words = new Uint32Array(number.buffer);
  return ({ buffers, count }) =>
    (name, { first = buffers.flags, second = buffers.flags, out, factor = 1, offset = 0, length = count }) => {
      number[0] = factor;
      const parameters = [0, length, words[0], words[1], offset];
      queue.dispatch(
        kernels[NAMES.indexOf(name)],
        { ...buffers, first, second, out },
        Math.ceil(length / GROUP),
        parameters,
      );
    };
}
