import type { Mesh } from "./mesh.js";

/** Named values on a mesh: one per node (`fem`) or one per cell (`fv`). */
export interface MeshFields {
  readonly mesh: Mesh;
  readonly location: "node" | "cell";
  readonly fields: Readonly<Record<string, { readonly values: Float64Array }>>;
}
