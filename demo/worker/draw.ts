import type { Mesh } from "../../src/mesh/mesh.js";
import { type RasterOptions, rasterise } from "../../src/output/raster.js";
import type { Domain } from "./task.js";

export function raster({
  mesh,
  values,
  ...options
}: RasterOptions & { mesh: Mesh; values: Float64Array }): Float64Array {
  return rasterise(mesh, values, options);
}

/** Per pixel: its subdomain, or -1 outside the mesh, and whether it is in an overlap. */
export interface Outline {
  readonly owner: Int32Array;
  readonly shared: Uint8Array;
}

/** Subdomain numbers cannot be interpolated, but each of their bits can: it flips half-way between two nodes. */
export function outline({ domain, ...options }: RasterOptions & { domain: Domain }): Outline {
  const overlaps = domain.cover.map((count) => Number(count > 1));
  const inOverlap = rasterise(domain.mesh, overlaps, options);
  const owner = new Int32Array(inOverlap.length);
  const shared = new Uint8Array(inOverlap.length);
  for (let bit = 1; bit < domain.subdomains; bit *= 2) {
    const flags = domain.owner.map((subdomain) => Number((subdomain & bit) > 0));
    const plane = rasterise(domain.mesh, flags, options);
    for (let i = 0; i < owner.length; i++) if (plane[i] > 0.501) owner[i] |= bit;
  }
  for (let i = 0; i < owner.length; i++) {
    owner[i] = Number.isNaN(inOverlap[i]) ? -1 : Math.min(owner[i], domain.subdomains - 1);
    shared[i] = Number(inOverlap[i] > 0.5);
  }
  return { owner, shared };
}
