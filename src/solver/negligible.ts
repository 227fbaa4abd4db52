import type { State } from "../backends/backend.js";
import type { Workspace } from "./workspace.js";

/** A scale times this takes its field out of a row's magnitude. */
const FAINT = 2 ** -200;

/**
 * A field that is zero but for the rounding of others never settles relative to itself. Returns, per field, the size at
 * which it would begin to count in its own equation beside the other fields' terms.
 */
export async function negligibleSizes(space: Workspace, u: State): Promise<Float64Array> {
  const { backend, scaling } = space;
  const at = space.linearizationAt(u);
  const magnitudes = (fields: Float64Array): Promise<Float64Array> => {
    backend.setScaling({ ...scaling, fields });
    backend.equations.linearize(at);
    return space.peaks(at.magnitude);
  };
  const sizes = new Float64Array(space.fields);
  for (const [field, scale] of scaling.fields.entries()) {
    const own = await magnitudes(scaling.fields.map((size, other) => (other === field ? size : FAINT * size)));
    const others = await magnitudes(scaling.fields.with(field, FAINT * scale));
    if (own[field] > 0) sizes[field] = (scale * others[field]) / own[field];
  }
  backend.setScaling(scaling);
  return sizes;
}
