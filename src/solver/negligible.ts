import type { Workspace } from "./workspace.js";

/**
 * A field that is zero but for the rounding of others never settles relative to itself. Returns, per field, the size at
 * which it would begin to count in its own equation beside the other fields' terms.
 */
export function negligibleSizes(space: Workspace, u: Float64Array): Float64Array {
  const { backend, scaling } = space;
  const magnitudes = (fields: Float64Array): Float64Array => {
    backend.setScaling({ ...scaling, fields });
    space.linearize(u, false);
    return space.norms(space.magnitude).peaks;
  };
  const faint = 2 ** -200;
  const sizes = scaling.fields.map((scale, field) => {
    const own = magnitudes(scaling.fields.map((size, other) => (other === field ? size : faint * size)))[field];
    const others = magnitudes(scaling.fields.with(field, faint * scale))[field];
    return own > 0 ? (scale * others) / own : 0;
  });
  backend.setScaling(scaling);
  return sizes;
}
