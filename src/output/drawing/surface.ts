import { boundaryFacets } from "../../mesh/boundary.js";
import { CORNERS, cellDimension, type Mesh } from "../../mesh/mesh.js";

/** Faces whose normals have a smaller cosine than this meet at a crease. */
const SMOOTH = Math.cos((40 * Math.PI) / 180);

type Vector = readonly number[];

function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** What can be seen of a mesh, as three nodes per triangle. A network's segments repeat their second node. */
export function visibleFaces(mesh: Mesh): Int32Array {
  const faces: number[] = [];
  for (const { shape, nodes } of cellDimension(mesh) === 3 ? boundaryFacets(mesh) : mesh.blocks)
    for (let start = 0; start < nodes.length; start += CORNERS[shape]) {
      const last = start + CORNERS[shape] - 1;
      faces.push(nodes[start], nodes[start + 1], nodes[Math.min(start + 2, last)]);
      if (shape === "quadrilateral") faces.push(nodes[start], nodes[start + 2], nodes[last]);
    }
  return Int32Array.from(faces);
}

/** Triangles with their projected points, three numbers each. They may have either orientation. */
export class Surface {
  private readonly normals: Vector[] = [];
  private readonly facesAt: number[][] = [];

  constructor(
    private readonly faces: Int32Array,
    private readonly points: Float64Array,
  ) {
    for (let start = 0; start < faces.length; start += 3) {
      const [a, b] = [1, 2].map((corner) => this.between(faces[start], faces[start + corner]));
      const normal = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
      const length = Math.hypot(...normal) || 1;
      this.normals.push(normal.map((component) => component / length));
      for (const node of faces.subarray(start, start + 3)) {
        this.facesAt[node] ??= [];
        this.facesAt[node].push(start / 3);
      }
    }
  }

  /** At each corner of each face, the cosine to a light. It is averaged up to the creases, for Gouraud's shading. */
  exposure(light: Vector): Float64Array {
    return Float64Array.from(this.faces, (node, corner) => {
      const own = this.normals[Math.floor(corner / 3)];
      const sum = [0, 0, 0];
      for (const face of this.facesAt[node]) {
        const cosine = dot(own, this.normals[face]);
        if (Math.abs(cosine) > SMOOTH) for (let k = 0; k < 3; k++) sum[k] += Math.sign(cosine) * this.normals[face][k];
      }
      return ((own[2] < 0 ? -1 : 1) * dot(sum, light)) / (Math.hypot(...sum) || 1);
    });
  }

  /** The edges that a draughtsman would draw: rims, creases, and where the surface turns away from the viewer. */
  outline(): [number, number][] {
    const { faces, normals } = this;
    const edges: [number, number][] = [];
    for (const [from, around] of this.facesAt.entries()) {
      const wings = new Map<number, { face: number; tip: number }[]>();
      for (const face of around ?? []) {
        const others = faces.subarray(3 * face, 3 * face + 3).filter((node) => node !== from);
        for (const [k, to] of others.entries())
          if (to > from) wings.set(to, [...(wings.get(to) ?? []), { face, tip: others[1 - k] }]);
      }
      for (const [to, [a, b, third]] of wings) {
        const isSharp = !b || third || Math.abs(dot(normals[a.face], normals[b.face])) < SMOOTH;
        if (isSharp || this.side(from, to, a.tip) === this.side(from, to, b.tip)) edges.push([from, to]);
      }
    }
    return edges;
  }

  private between(from: number, to: number): Vector {
    return [0, 1, 2].map((k) => this.points[3 * to + k] - this.points[3 * from + k]);
  }

  /** On which side of an edge a node appears. */
  private side(from: number, to: number, node: number): number {
    const [edge, offset] = [this.between(from, to), this.between(from, node)];
    return Math.sign(edge[0] * offset[1] - edge[1] * offset[0]);
  }
}
