import type { MeshFields } from "../../mesh/fields.js";
import { boundsOf } from "../../mesh/geometry.js";
import type { Mesh } from "../../mesh/mesh.js";
import { subdivided } from "../../mesh/subdivide.js";
import { allFields, normOf, type Quantity, quantitiesOf, type Results } from "../quantities.js";
import { numberLabel, type Range } from "../ticks.js";

/** Displacements as shares of the body's size: rounding noise, the least that shows, and the most to magnify to. */
const DISPLACEMENT = { noise: 1e-12, visible: 0.02, magnified: 0.12 };
/** The share of the values at each end that may lie off the colour scale. */
const TAIL = 0.02;
/** They do so where the scale would otherwise be this many times as long. */
const PEAKED = 3;

/** Where the figures of some results lie. */
export interface Body extends Omit<MeshFields, "fields"> {
  /** Linear cells. A solid's are deformed. */
  readonly mesh: Mesh;
  /** A solid's coordinates before it was deformed. */
  readonly rest?: Float64Array;
  /** What a reader must be told to read the picture rightly. */
  readonly notes: readonly string[];
}

/** What one picture shows, as plain data. */
export interface Figure extends Body {
  readonly label: string;
  /** What the colours stand for. */
  readonly values: Float64Array;
  /** The colour scale, where it leaves out the extremes. */
  readonly range?: Range;
  /** A vector whose direction is drawn over the colours. */
  readonly direction?: { readonly components: readonly Float64Array[]; readonly isFlow: boolean };
}

function magnification(share: number): number {
  if (!(share > DISPLACEMENT.noise && share < DISPLACEMENT.visible)) return 1;
  const most = DISPLACEMENT.magnified / share;
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * ([5, 2].find((factor) => factor * decade <= most) ?? 1);
}

/** A solid is magnified to suit its own largest displacement, or the `largest` of a series that it is one of. */
export function bodyOf({ mesh: given, location, fields, displacement }: Results, largest?: number): Body {
  const mesh = subdivided(given);
  const { dimension, coordinates: rest, blocks } = mesh;
  const moves = quantitiesOf(fields).find(({ name }) => name === displacement);
  if (moves?.components.length !== dimension || dimension === 1 || location === "cell")
    return { mesh, location, notes: [] };
  const { min, max } = boundsOf(rest, dimension);
  const size = Math.hypot(...max.map((high, axis) => high - min[axis]));
  const factor = magnification((largest ?? boundsOf(normOf(moves), 1).max[0]) / size);
  const coordinates = rest.map((x, i) => {
    const move = moves.components[i % dimension][Math.floor(i / dimension)];
    return Number.isFinite(move) ? x + factor * move : x;
  });
  const note = factor === 1 ? "deformed to scale" : `deformation magnified ${numberLabel(factor)} times`;
  return { mesh: { dimension, coordinates, blocks, groups: [] }, location, rest, notes: [note] };
}

/** Pressures and gradients are singular at corners, where a few values would use up all the colours. */
function withoutPeaks(figure: Figure): Figure {
  const sorted = figure.values.filter(Number.isFinite).sort();
  const tail = Math.floor(TAIL * sorted.length);
  const [least, min, max, most] = [0, tail, sorted.length - 1 - tail, sorted.length - 1].map((i) => sorted[i]);
  const share = (max - min) / (most - least);
  // Where all but the peaks is flat, they are what there is to see.
  if (!(share > 1e-4 && share < 1 / PEAKED)) return figure;
  return { ...figure, range: { min, max }, notes: [...figure.notes, "peaks are off the scale"] };
}

/** What can be drawn of some results: each scalar, vector and matrix, and in 1D each component. */
export function subjectsOf(results: Results): string[] {
  const fields = allFields(results);
  return results.mesh.dimension === 1 ? Object.keys(fields) : quantitiesOf(fields).map(({ name }) => name);
}

/** The figure of a field, of a component, or of a whole vector or matrix. */
export function figureOf(results: Results, name: string, body: Body = bodyOf(results)): Figure {
  const fields = allFields(results);
  const quantity: Quantity = quantitiesOf(fields).find((found) => found.name === name) ?? {
    name,
    rank: 0,
    components: [fields[name].values],
  };
  const { rank, components } = quantity;
  const isUnknown = Object.keys(results.fields).some((field) => field === name || field.startsWith(`${name}.`));
  const figure: Figure = {
    ...body,
    label: rank === 0 ? name : `|${name}|`,
    notes: rank === 2 ? ["Frobenius norm", ...body.notes] : body.notes,
    values: rank === 0 ? components[0] : normOf(quantity),
    direction: rank === 1 && name !== results.displacement ? { components, isFlow: isUnknown } : undefined,
  };
  // An unknown keeps its whole range, unless it is a scalar beside a vector, as a pressure is.
  const ranks = new Map(quantitiesOf(results.fields).map((unknown) => [unknown.name, unknown.rank]));
  const mayPeak = !isUnknown || (ranks.get(name) === 0 && [...ranks.values()].includes(1));
  return mayPeak && results.mesh.dimension > 1 ? withoutPeaks(figure) : figure;
}
