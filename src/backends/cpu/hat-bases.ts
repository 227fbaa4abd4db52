import { productOf } from "../../common/numbers.js";
import type { Hats } from "../../decomposition/coarse-space.js";
import { type Window, windowNodes } from "../../decomposition/window.js";
import { type SparseMatrix, selectRows } from "../../linalg/sparse.js";
import type { Arena } from "./arena.js";
import type { Bases, LocalSpace } from "./bases.js";
import type { Shape, Shifted } from "./shapes.js";

/** A subdomain whose rows were written out. */
interface Model extends LocalSpace {
  readonly shift: number;
  /** The place in `columnOf` of the first hat that reaches into its window; and from there, of all, and of its own. */
  readonly first: number;
  readonly around: Int32Array;
  readonly places: Int32Array;
}

/** How a run of nodes lies among the hats of an axis. Runs with the same `profile` have the same weights. */
interface Stretch {
  readonly profile: number;
  readonly firstLine: number;
  readonly lines: number;
}

/** What the subdomains with one list of unknowns share. */
interface Outline {
  /** Around the list's unknowns, and the place of each there. */
  readonly window: Window;
  readonly inWindow: Int32Array;
  /** By how they lie among the hats. */
  readonly models: Map<number, Model[]>;
}

/** A subdomain is compared with only this many earlier ones that lie as it does. */
const MOST_REMEMBERED = 8;
/** Three of them make one exact key. */
const MOST_PROFILES = 2 ** 17;

/** Cuts hats up by subdomain, and never builds all of P0: subdomains that lie alike among them have the same rows. */
export class HatBases {
  private readonly outlines = new Map<Int32Array, Outline>();
  private readonly counts: readonly number[];
  private readonly fields: number;
  private readonly profiles = new Map<string, number>();
  private readonly stretches = new Map<number, Stretch>();

  constructor(
    private readonly hats: Hats,
    private readonly fixed: Uint8Array,
    private readonly rowsOn: (window: Window, fixed: Uint8Array) => SparseMatrix<Float32Array>,
    private readonly bases: Bases,
    private readonly arena: Arena,
  ) {
    this.counts = hats.axes.map(({ below }) => below.length);
    this.fields = fixed.length / (this.counts[0] * this.counts[1] * this.counts[2]);
  }

  of(shape: Shape, unknowns: Shifted): LocalSpace {
    const { list, shift } = unknowns;
    const { columnOf, axes } = this.hats;
    const outline = this.outlines.get(list) ?? this.outline(list, shape.reach);
    const { counts } = outline.window;
    const from = this.positionOf(this.nodeAt(outline.window.from) + shift / this.fields);
    const x = this.stretch(0, from[0], counts[0]);
    const y = this.stretch(1, from[1], counts[1]);
    const z = this.stretch(2, from[2], counts[2]);
    const first =
      this.fields * (x.firstLine + axes[0].lines.length * (y.firstLine + axes[1].lines.length * z.firstLine));
    const key = (x.profile * MOST_PROFILES + y.profile) * MOST_PROFILES + z.profile;
    const alike = outline.models.get(key) ?? [];
    for (const model of alike) {
      if (!this.isFixedAlike(model, first, unknowns, shape.reach)) continue;
      const functions = this.arena.array(Int32Array, model.places.length);
      for (let k = 0; k < functions.length; k++) functions[k] = columnOf[first + model.places[k]];
      return { rows: model.rows, basis: model.basis, functions };
    }
    const own = this.writeOut(shape, unknowns, { from, counts }, outline.inWindow);
    if (alike.length < MOST_REMEMBERED) {
      const around = this.hatsWithin([x.lines, y.lines, z.lines]);
      const columns = around.map((place) => columnOf[first + place]);
      const places = own.functions.map((column) => around[columns.indexOf(column)]);
      outline.models.set(key, [...alike, { ...own, shift, first, around, places }]);
    }
    return own;
  }

  private writeOut(shape: Shape, { list, shift }: Shifted, window: Window, inWindow: Int32Array): LocalSpace {
    const flags = new Uint8Array(this.fields * productOf(window.counts)).fill(1);
    for (let j = 0; j < inWindow.length; j++) flags[inWindow[j]] = this.fixed[list[j] + shift];
    return this.bases.of(selectRows(this.rowsOn(window, flags), inWindow), shape);
  }

  private isFixedAlike(model: Model, first: number, { list, shift }: Shifted, reach: number): boolean {
    const { fixed } = this;
    const { columnOf } = this.hats;
    const { around } = model;
    for (let k = 0; k < around.length; k++)
      if (columnOf[first + around[k]] < 0 !== columnOf[model.first + around[k]] < 0) return false;
    let differences = 0;
    for (let j = 0, other = model.shift; j < reach; j++) differences |= fixed[list[j] + shift] ^ fixed[list[j] + other];
    return differences === 0;
  }

  private positionOf(node: number): number[] {
    const { counts } = this;
    const line = Math.floor(node / counts[0]);
    return [node % counts[0], line % counts[1], Math.floor(line / counts[1])];
  }

  private nodeAt([x, y, z]: readonly number[], counts: readonly number[] = this.counts): number {
    return x + counts[0] * (y + counts[1] * z);
  }

  private outline(list: Int32Array, reach: number): Outline {
    const { fields } = this;
    const [width, height] = this.counts;
    const [xs, ys, zs] = [0, 1, 2].map(() => new Int32Array(reach));
    for (let j = 0; j < reach; j++) {
      const node = (list[j] / fields) | 0;
      xs[j] = node % width;
      ys[j] = ((node / width) | 0) % height;
      zs[j] = node / width / height;
    }
    const sorted = [xs, ys, zs].map((places) => places.toSorted());
    const [from, counts] = [
      sorted.map((places) => places[0]),
      sorted.map((places) => places[reach - 1] - places[0] + 1),
    ];
    const [origin, inWindow] = [this.nodeAt(from, counts), new Int32Array(reach)];
    for (let j = 0; j < reach; j++)
      inWindow[j] = (xs[j] + counts[0] * (ys[j] + counts[1] * zs[j]) - origin) * fields + (list[j] % fields);
    const outline = { window: { from, counts }, inWindow, models: new Map() };
    this.outlines.set(list, outline);
    return outline;
  }

  private stretch(axis: number, from: number, count: number): Stretch {
    const place = (from * (this.counts[axis] + 1) + count) * 3 + axis;
    return this.stretches.get(place) ?? this.measure(axis, from, count, place);
  }

  private measure(axis: number, from: number, count: number, place: number): Stretch {
    const { profiles } = this;
    const { below, weights } = this.hats.axes[axis];
    const [firstLine, last] = [below[from], from + count - 1];
    const values = `${below.slice(from, last + 1).map((line) => line - firstLine)} ${weights.subarray(from, last + 1)}`;
    const profile = profiles.get(values) ?? profiles.size;
    const stretch = { profile, firstLine, lines: below[last] + Math.ceil(weights[last]) - firstLine + 1 };
    profiles.set(values, profile);
    this.stretches.set(place, stretch);
    return stretch;
  }

  /** The places in `columnOf` of the hats on the first so many lines. */
  private hatsWithin(counts: readonly number[]): Int32Array {
    const { fields } = this;
    const lineCounts = this.hats.axes.map(({ lines }) => lines.length);
    const crossings = windowNodes(lineCounts, { from: [0, 0, 0], counts });
    return new Int32Array(fields * crossings.length).map(
      (_, k) => fields * crossings[Math.floor(k / fields)] + (k % fields),
    );
  }
}
