import type { Hats } from "../../decomposition/coarse-space.js";
import { type Window, windowNodes } from "../../decomposition/window.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import type { Arena } from "./arena.js";
import type { Bases, LocalSpace } from "./bases.js";
import type { Shape } from "./shapes.js";

/** A subdomain whose rows were written out. */
interface Model extends LocalSpace {
  readonly shape: Shape;
  readonly unknowns: Int32Array;
  /** Its functions, as places in the list of the hats around it. */
  readonly places: Int32Array;
}

/** A subdomain is compared with only this many earlier ones that lie as it does. */
const MOST_REMEMBERED = 8;

/** Whether `unknowns` are the model's, all moved by one amount, and fixed where those are. */
function isTranslate(model: Int32Array, unknowns: Int32Array, reach: number, fixed: Uint8Array): boolean {
  const shift = unknowns[0] - model[0];
  for (let j = 0; j < reach; j++)
    if (unknowns[j] !== model[j] + shift || fixed[unknowns[j]] !== fixed[model[j]]) return false;
  return true;
}

/** Cuts hats up by subdomain, and never builds all of P0: subdomains that lie alike among them have the same rows. */
export class HatBases {
  private readonly models = new Map<string, Model[]>();
  private readonly counts: readonly number[];
  private readonly fields: number;
  /** A number for each run of weights along an axis, by its values and by its place. */
  private readonly profiles = { byValues: new Map<string, number>(), byPlace: new Map<string, number>() };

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

  of(shape: Shape, unknowns: Int32Array): LocalSpace {
    const window = this.windowAround(unknowns, shape.reach);
    const columns = this.hatsAround(window);
    const profiles = window.from.map((from, axis) => this.profile(axis, from, window.counts[axis]));
    const key = `${profiles} ${this.placeIn(window, unknowns[0])} ${columns.map((column) => Number(column < 0))}`;
    const alike = this.models.get(key) ?? [];
    const model = alike.find(
      (known) => known.shape === shape && isTranslate(known.unknowns, unknowns, shape.reach, this.fixed),
    );
    if (model) {
      const functions = model.places.map((place) => columns[place]);
      return { rows: model.rows, basis: model.basis, functions: this.arena.keep(Int32Array, functions) };
    }
    const inWindow = unknowns.slice(0, shape.reach).map((unknown) => this.placeIn(window, unknown));
    const flags = new Uint8Array(this.fields * window.counts[0] * window.counts[1] * window.counts[2]).fill(1);
    for (let j = 0; j < inWindow.length; j++) flags[inWindow[j]] = this.fixed[unknowns[j]];
    const own = this.bases.of(this.rowsOn(window, flags), shape, inWindow);
    if (alike.length < MOST_REMEMBERED) {
      const places = own.functions.map((column) => columns.indexOf(column));
      this.models.set(key, [...alike, { ...own, shape, unknowns, places }]);
    }
    return own;
  }

  private windowAround(unknowns: Int32Array, reach: number): Window {
    const { fields, counts } = this;
    const lineLength = fields * counts[0];
    const low = Int32Array.of(lineLength, counts[1], counts[2]);
    const high = new Int32Array(3);
    const include = (axis: number, place: number): void => {
      if (place < low[axis]) low[axis] = place;
      if (place > high[axis]) high[axis] = place;
    };
    // Neighbours mostly share a line, which saves the divisions.
    for (let j = 0, lineStart = -lineLength; j < reach; j++) {
      if (unknowns[j] < lineStart || unknowns[j] >= lineStart + lineLength) {
        const line = Math.floor(unknowns[j] / lineLength);
        lineStart = line * lineLength;
        include(1, line % counts[1]);
        include(2, Math.floor(line / counts[1]));
      }
      include(0, unknowns[j] - lineStart);
    }
    [low[0], high[0]] = [Math.floor(low[0] / fields), Math.floor(high[0] / fields)];
    return { from: [...low], counts: [...high].map((last, axis) => last - low[axis] + 1) };
  }

  private placeIn({ from, counts }: Window, unknown: number): number {
    const node = Math.floor(unknown / this.fields);
    const line = Math.floor(node / this.counts[0]);
    const x = (node % this.counts[0]) - from[0];
    const y = (line % this.counts[1]) - from[1];
    const z = Math.floor(line / this.counts[1]) - from[2];
    return (x + counts[0] * (y + counts[1] * z)) * this.fields + (unknown % this.fields);
  }

  private profile(axis: number, from: number, count: number): number {
    const { byValues, byPlace } = this.profiles;
    const place = `${axis} ${from} ${count}`;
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
  private hatsAround({ from, counts }: Window): Int32Array {
    const { axes, columnOf } = this.hats;
    const firsts = axes.map(({ below }, axis) => below[from[axis]]);
    const lengths = axes.map(({ below, weights }, axis) => {
      const last = from[axis] + counts[axis] - 1;
      return below[last] + Math.ceil(weights[last]) - firsts[axis] + 1;
    });
    const lineCounts = axes.map(({ lines }) => lines.length);
    const crossings = windowNodes(lineCounts, { from: firsts, counts: lengths });
    const columns = new Int32Array(crossings.length * this.fields);
    for (let k = 0; k < columns.length; k++)
      columns[k] = columnOf[crossings[Math.floor(k / this.fields)] * this.fields + (k % this.fields)];
    return columns;
  }
}
