import { InputError } from "../common/errors.js";
import { range } from "../common/numbers.js";
import { type Mesh, nodeCount } from "./mesh.js";

/** A box's mesh with the high side along each of `axes` joined to the low one. The sides remain as groups. */
export function withPeriodicSides(mesh: Mesh, axes: readonly number[]): Mesh {
  const { box, order = 1, dimension } = mesh;
  if (!box) throw new InputError("only a box has sides to join by axis. For a Gmsh mesh write periodic = true.");
  const lacking = axes.find((axis) => axis >= dimension);
  if (lacking !== undefined) throw new InputError(`a ${dimension}D box has no ${"xyz"[lacking]} axis.`);
  if (axes.length === 0) return mesh;
  const masters = range(nodeCount(mesh));
  let stride = 1;
  for (const [axis, cells] of box.cells.entries()) {
    const across = order * cells * stride;
    for (let first = across; axes.includes(axis) && first < masters.length; first += across + stride)
      masters.copyWithin(first, first - across, first - across + stride);
    stride += across;
  }
  const boundary = mesh.groups.flatMap((side, k) => (axes.includes(k >> 1) ? [] : side.blocks));
  return { ...mesh, periodic: { masters, isTranslation: true, boundary } };
}
