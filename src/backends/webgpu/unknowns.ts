import type { System } from "../../problem/system.js";
import type { Scaling } from "../backend.js";
import { floatWord, type Queue } from "./device/queue.js";
import { roundUp } from "./wgsl.js";

/** As fields.wgsl lays them out. */
const [MOST_FIELDS, FIELD_WORDS] = [32, 4];
const FIXED = 128;
/** Within the range of float32. */
const LONGEST_STEP = 1e30;

function flagsOf({ layout, fixed }: Pick<System, "layout" | "fixed">): Uint32Array {
  const flags = new Uint8Array(roundUp(layout.size, 4));
  if (layout.fieldCount > 1) flags.set(layout.fieldOf);
  for (let i = fixed.indexOf(1); i >= 0; i = fixed.indexOf(1, i + 1)) flags[i] |= FIXED;
  return new Uint32Array(flags.buffer);
}

/** What kernels know of every unknown: its field, whether it is fixed, and its field's units. */
export class Unknowns {
  readonly count: number;
  readonly fieldCount: number;
  /** The distance between two unknowns of a field, or 1 if that varies. */
  readonly stride: number;
  /** Those of flags.wgsl and fields.wgsl. */
  readonly buffers: Readonly<Record<"flags" | "fields", GPUBuffer>>;
  scaling: Scaling;
  /** Per field, the exponent of its equation's unit in the local solves. */
  private rows: readonly number[];
  private written = new Uint32Array(0);

  constructor(
    private readonly queue: Queue,
    system: Pick<System, "layout" | "fixed">,
  ) {
    const { size, fieldCount, unequal } = system.layout;
    [this.count, this.fieldCount, this.stride] = [size, fieldCount, unequal ? 1 : fieldCount];
    this.buffers = {
      flags: queue.upload(flagsOf(system), "the unknowns' flags"),
      fields: queue.allocate(MOST_FIELDS * FIELD_WORDS, "the fields' units"),
    };
    this.scaling = { fields: new Float64Array(fieldCount).fill(1), slopes: new Float64Array(fieldCount).fill(1) };
    this.rows = new Array<number>(fieldCount).fill(0);
  }

  setUnits({ fields, slopes, stepLimits, near }: Scaling, rows: readonly number[] = this.rows): void {
    this.scaling = { fields: fields.slice(), slopes: slopes.slice(), stepLimits, near };
    this.rows = rows;
    const weights = slopes.map((slope, field) => slope * fields[field] * 2 ** rows[field]);
    const heaviest = Math.max(...weights.map(Math.abs)) || 1;
    const words = new Uint32Array(FIELD_WORDS * fields.length);
    for (const [field, scale] of fields.entries()) {
      const floats = [weights[field] / heaviest, Math.min((stepLimits?.[field] ?? 0) / scale, LONGEST_STEP)];
      words.set([Math.round(Math.log2(scale)), rows[field], ...floats.map(floatWord)], FIELD_WORDS * field);
    }
    if (words.some((word, k) => word !== this.written[k])) this.queue.write(this.buffers.fields, 0, words);
    this.written = words;
  }
}
