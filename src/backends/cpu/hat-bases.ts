import type { Hats } from "../../decomposition/coarse-space.js";
import type { Window } from "../../decomposition/window.js";
import { type SparseMatrix, selectRows } from "../../linalg/sparse.js";
import type { Arena } from "./arena.js";
import type { Bases, LocalSpace } from "./bases.js";
import type { Shape, Shifted } from "./shapes.js";

/** A subdomain whose rows were written out. */
interface Model extends LocalSpace {
  readonly shift: number;
  /** Which of the hats around it are fixed. */
  readonly columns: Int32Array;
  /** Its functions, as places in the list of the hats around it. */
  readonly places: Int32Array;
}

/** What the subdomains with one list of unknowns share. */
interface Outline {
  /** Around the list's unknowns, and the place of each there. */
  readonly window: Window;
  readonly inWindow: Int32Array;
  /** By how they lie among the hats. */
  readonly models: Map<string, Model[]>;
}

/** A subdomain is compared with only this many earlier ones that lie as it does. */
const MOST_REMEMBERED = 8;

/** Cuts hats up by subdomain, and never builds all of P0: subdomains that lie alike among them have the same rows. */
export class HatBases {
  private readonly outlines = new Map<Int32Array, Outline>();
  private readonly counts: readonly number[];
  private readonly fields: number;
  /** A number for each run of weights along an axis, by its values and by its place. */
  private readonly profiles = { byValues: new Map<string, number>(), byPlace: new Map<number, number>() };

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

  of(shape: Shape, { list, shift }: Shifted): LocalSpace {
    const outline = this.outlines.get(list) ?? this.outline(list.subarray(0, shape.reach));
    this.outlines.set(list, outline);
    const { window: first, inWindow, models } = outline;
    const { counts } = first;
    const from = this.positionOf(this.nodeAt(first.from) + shift / this.fields);
    const columns = this.hatsAround(from, counts);
    const key = `${this.profile(0, from[0], counts[0])} ${this.profile(1, from[1], counts[1])} ${this.profile(2, from[2], counts[2])}`;
    const alike = models.get(key) ?? [];
    const model = alike.find((known) => this.isFixedAlike(known, columns, list, shift, shape.reach));
    if (model) {
      const functions = this.arena.array(Int32Array, model.places.length);
      for (let k = 0; k < functions.length; k++) functions[k] = columns[model.places[k]];
      return { rows: model.rows, basis: model.basis, functions };
    }
    const flags = new Uint8Array(this.fields * counts[0] * counts[1] * counts[2]).fill(1);
    for (let j = 0; j < inWindow.length; j++) flags[inWindow[j]] = this.fixed[list[j] + shift];
    const own = this.bases.of(selectRows(this.rowsOn({ from, counts }, flags), inWindow), shape);
    const places = own.functions.map((column) => columns.indexOf(column));
    if (alike.length < MOST_REMEMBERED) models.set(key, [...alike, { ...own, shift, columns, places }]);
    return own;
  }

  private isFixedAlike(model: Model, columns: Int32Array, list: Int32Array, shift: number, reach: number): boolean {
    const { fixed } = this;
    let differences = 0;
    for (let k = 0; k < columns.length; k++) differences |= (columns[k] ^ model.columns[k]) >>> 31;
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

  private outline(unknowns: Int32Array): Outline {
    const { fields } = this;
    const positions = Array.from(unknowns, (unknown) => this.positionOf(Math.floor(unknown / fields)));
    const [from, to] = [[...positions[0]], [...positions[0]]];
    for (const position of positions)
      for (let axis = 0; axis < 3; axis++) {
        from[axis] = Math.min(from[axis], position[axis]);
        to[axis] = Math.max(to[axis], position[axis]);
      }
    const counts = to.map((last, axis) => last - from[axis] + 1);
    const origin = this.nodeAt(from, counts);
    const inWindow = unknowns.map(
      (unknown, j) => (this.nodeAt(positions[j], counts) - origin) * fields + (unknown % fields),
    );
    return { window: { from, counts }, inWindow, models: new Map() };
  }

  private profile(axis: number, from: number, count: number): number {
    const { byValues, byPlace } = this.profiles;
    const place = (from * (this.counts[axis] + 1) + count) * 3 + axis;
    if (!byPlace.has(place)) {
      const { below, weights } = this.hats.axes[axis];
      const lines = below.slice(from, from + count).map((line) => line - below[from]);
      const values = `${lines} ${weights.subarray(from, from + count)}`;
      if (!byValues.has(values)) byValues.set(values, byValues.size);
      byPlace.set(place, byValues.get(values) as number);
    }
    return byPlace.get(place) as number;
  }

  /** The coarse unknown, or -1, of each hat that reaches into a window. */
  private hatsAround(from: readonly number[], counts: readonly number[]): Int32Array {
    const { fields } = this;
    const { axes, columnOf } = this.hats;
    const firsts = axes.map(({ below }, axis) => below[from[axis]]);
    const lengths = axes.map(({ below, weights }, axis) => {
      const last = from[axis] + counts[axis] - 1;
      return below[last] + Math.ceil(weights[last]) - firsts[axis] + 1;
    });
    const columns = new Int32Array(fields * lengths[0] * lengths[1] * lengths[2]);
    for (let z = firsts[2], used = 0; z < firsts[2] + lengths[2]; z++)
      for (let y = firsts[1]; y < firsts[1] + lengths[1]; y++) {
        const first = fields * (firsts[0] + axes[0].lines.length * (y + axes[1].lines.length * z));
        for (let k = 0; k < fields * lengths[0]; k++) columns[used++] = columnOf[first + k];
      }
    return columns;
  }
}
