import { colourValues } from "../../src/output/colour-map.js";
import { Painting, type Sheet } from "../../src/output/drawing/painting.js";
import type { Range } from "../../src/output/ticks.js";
import type { Scene } from "../pictures/scene.js";

/** A scene's value and colour at each pixel. `range` is the colour scale's, in powers of ten if that is logarithmic. */
export function paint({ scene, sheet, range }: { scene: Scene; sheet: Sheet; range: Range }): {
  samples: Float64Array;
  image: ImageData;
} {
  const { values, logRange } = scene;
  const painting = new Painting(scene, sheet);
  const samples = painting.sample(values);
  const levels = logRange ? samples.map((value) => Math.log10(Math.max(value, logRange.min))) : samples;
  const pixels = colourValues(levels, range.min, range.max);
  painting.finish(pixels);
  painting.drawAxes(pixels);
  return { samples, image: new ImageData(pixels, sheet.width) };
}

/** Per pixel: its subdomain, or -1 outside the mesh, and whether it is in an overlap. */
export interface Outline {
  readonly owner: Int32Array;
  readonly shared: Uint8Array;
}

/** Subdomain numbers cannot be interpolated, but each of their bits can: it flips half-way between two nodes. */
export function outline({ scene, sheet }: { scene: Scene; sheet: Sheet }): Outline {
  const { domain } = scene;
  const painting = new Painting(scene, sheet);
  const overlaps = domain.cover.map((count) => Number(count > 1));
  const inOverlap = painting.sample(overlaps);
  const owner = new Int32Array(inOverlap.length);
  const shared = new Uint8Array(inOverlap.length);
  for (let bit = 1; bit < domain.subdomains; bit *= 2) {
    const flags = domain.owner.map((subdomain) => Number((subdomain & bit) > 0));
    const plane = painting.sample(flags);
    for (let i = 0; i < owner.length; i++) if (plane[i] > 0.501) owner[i] |= bit;
  }
  for (let i = 0; i < owner.length; i++) {
    owner[i] = Number.isNaN(inOverlap[i]) ? -1 : Math.min(owner[i], domain.subdomains - 1);
    shared[i] = Number(inOverlap[i] > 0.5);
  }
  return { owner, shared };
}
