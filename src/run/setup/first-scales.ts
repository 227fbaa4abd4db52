import type { System } from "../../problem/system.js";

function extentOf(system: System): number {
  const { ticks, dimension } = system;
  if (ticks) return Math.max(...ticks.map((own) => own[own.length - 1] - own[0])) || 1;
  const places = system.coordinates ?? [];
  let extent = 0;
  for (let k = 0; k < places.length; k++) extent = Math.max(extent, Math.abs(places[k] - places[k % dimension]));
  return extent || 1;
}

/**
 * The fields' scales while they are zero. A vector's is no larger than the mesh: it may be a displacement, and in units
 * of a metre the powers of a tiny body's strain would leave float32's range.
 */
export function firstScales(system: System): Float64Array {
  const isVector = system.fields.map((_, field) => system.roles?.[field].vector !== undefined);
  const scale = isVector.includes(true) ? 2 ** Math.min(0, Math.ceil(Math.log2(extentOf(system)))) : 1;
  return Float64Array.from(isVector, (vector) => (vector ? scale : 1));
}
