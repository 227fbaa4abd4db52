/** One direction of a lattice of elements: how many there are, and the step in node number between them. */
export interface Axis {
  readonly cells: number;
  readonly stride: number;
}

const FLAT: Axis = { cells: 1, stride: 2 ** 30 };

function copyShifted(nodes: Int32Array, to: number, length: number, shift: number): void {
  for (let i = 0; i < length; i++) nodes[to + i] = nodes[i] + shift;
}

/** An element and its translates along up to three axes, the first fastest. Their corners are computed, not listed. */
export class Translates {
  readonly count: number;
  readonly corners: Int32Array;
  /** Always three, with rising strides. */
  readonly axes: readonly Axis[];
  private listed?: Int32Array;

  /** `corners` are the first element's nodes. */
  constructor(corners: readonly number[], axes: readonly Axis[]) {
    // `| 0` keeps the engine's arithmetic in integers.
    this.corners = Int32Array.from(corners);
    this.axes = [0, 1, 2]
      .map((axis) => axes[axis] ?? FLAT)
      .map(({ cells, stride }) => ({ cells: cells | 0, stride: stride | 0 }));
    this.count = axes.reduce((total, { cells }) => total * cells, 1);
  }

  /** What an element adds to the first one's nodes. */
  shiftOf(element: number): number {
    const { axes } = this;
    const line = (element / axes[0].cells) | 0;
    const layer = (line / axes[1].cells) | 0;
    const along = (element - line * axes[0].cells) * axes[0].stride;
    return along + (line - layer * axes[1].cells) * axes[1].stride + layer * axes[2].stride;
  }

  /** How many elements have a smaller shift. */
  countBelow(shift: number): number {
    if (shift <= 0) return 0;
    let rest = shift | 0;
    let below = 0;
    for (let axis = 2, each = this.count; axis >= 0; axis--) {
      const { cells, stride } = this.axes[axis];
      const index = (rest / stride) | 0;
      if (index >= cells) return below + each;
      each = (each / cells) | 0;
      below += index * each;
      rest -= index * stride;
    }
    return rest > 0 ? below + 1 : below;
  }

  /** The corners of each element in turn, listed at first use. Each axis repeats the elements laid out so far. */
  get nodes(): Int32Array {
    if (this.listed) return this.listed;
    this.listed = new Int32Array(this.count * this.corners.length);
    this.listed.set(this.corners);
    let filled = this.corners.length;
    for (const { cells, stride } of this.axes) {
      for (let i = 1; i < cells; i++) copyShifted(this.listed, i * filled, filled, i * stride);
      filled *= cells;
    }
    return this.listed;
  }
}

/** The members that give an object its corners, from a list or from translates. */
export function withCorners<T extends object>(
  given: Int32Array | Translates,
  rest: T,
): T & { readonly nodes: Int32Array; readonly translates?: Translates } {
  if (!(given instanceof Translates)) return { ...rest, nodes: given };
  return {
    ...rest,
    translates: given,
    get nodes(): Int32Array {
      return given.nodes;
    },
  };
}
