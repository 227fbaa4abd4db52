import type { Expr } from "../../../formula/graph.js";
import { CORNERS, cellDimension, type Shape } from "../../../mesh/mesh.js";
import type { Point } from "../../definition.js";
import { combination, type ElementPoint } from "../../fem/element.js";
import { type ReferencePoint, referenceCentre, referenceNodePoints } from "../../fem/reference-cells.js";
import { ElementSpace } from "../../fem/space.js";
import type { FullPoint } from "../../physics/laws.js";
import { type CellRule, weightedSum } from "../../quadrature.js";
import type { Term } from "../../term.js";
import { amongFaces, type Face, type FaceShare } from "../transport.js";

/** The edges of a simplex with that many corners. */
export function cornerPairs(corners: number): [number, number][] {
  return Array.from({ length: corners }, (_, b) =>
    Array.from({ length: b }, (_, a): [number, number] => [a, b]),
  ).flat();
}

/** The gradient of each corner's shape function. */
export function shapeGradients({ graph }: Term, { values, slopes, inverse }: ElementPoint): Expr[][] {
  const slopesOf = (corner: number): Expr[] => slopes.map((row) => row[corner]);
  return values.map((_, corner) => combination(graph, slopesOf(corner), inverse));
}

/** Linear elements as the control volumes around their nodes. Every integral is lumped at the corners. */
export class ControlVolumes extends ElementSpace {
  positionAt(term: Term, corner: number): Expr[] {
    const { coordinates, dimension } = this.mesh;
    return Array.from({ length: dimension }, (_, axis) => term.atCorner(coordinates, corner, dimension, axis));
  }

  override quadrature(shape: Shape): readonly ReferencePoint[] {
    if (shape === "point") return super.quadrature(shape);
    const weight = referenceCentre(shape, 1).weight / CORNERS[shape];
    return referenceNodePoints(shape, 1).map((point) => ({ ...point, weight }));
  }

  /** A point at a corner has its very coordinates, so that all the cells there agree on a test such as x < 0.5. */
  override rule(...given: Parameters<ElementSpace["rule"]>): CellRule<ElementPoint> {
    const rule = super.rule(...given);
    const { term } = rule;
    const corners = rule.points[0].values.map((_, corner) => this.positionAt(term, corner));
    const along = (axis: number): Expr[] => corners.map((position) => position[axis]);
    const placed = (point: ElementPoint): ElementPoint => ({
      ...point,
      position: point.position.map((_, axis) => weightedSum(term.graph, point.values, along(axis))),
    });
    return { ...rule, points: rule.points.map(placed) };
  }

  /** Within a cell, a drift is the field of Whitney's edge elements that has its fluxes along the edges. */
  override inCells(...given: Parameters<ElementSpace["inCells"]>): FullPoint[] {
    const [{ term, points }] = given;
    const { graph } = term;
    return super.inCells(...given).map((known, k) => {
      const around = (): FaceShare[] => {
        const [{ values }, gradients] = [points[k], shapeGradients(term, points[k])];
        return cornerPairs(values.length).map(([a, b]) => {
          const face = this.faceOfEdge(term, [a, b], known);
          const whitney = combination(graph, [values[a], graph.neg(values[b])], [gradients[b], gradients[a]]);
          return { face, share: whitney.map((part) => graph.mul(part, face.distance)) };
        });
      };
      return { ...known, transport: amongFaces(around) };
    });
  }

  /** The face across the edge between two corners. Unless the cell gives them, gradients run along the edge. */
  faceOfEdge(
    term: Term,
    corners: readonly number[],
    cell: Pick<Point, "coefficient" | "cellsize" | "gradient" | "tangential">,
  ): Face {
    const { graph } = term;
    const sides = corners.map((corner) => ({
      position: this.positionAt(term, corner),
      value: (field: number): Expr => term.unknown(corner, field),
    }));
    const [left, right] = sides;
    const edge = right.position.map((x, axis) => graph.sub(x, left.position[axis]));
    const distance = graph.apply("sqrt", graph.dot(edge, edge));
    const direction = edge.map((part) => graph.div(part, distance));
    const along = (size: Expr): Expr[] => direction.map((part) => graph.mul(part, size));
    const isShell = cellDimension(this.mesh) < this.mesh.dimension;
    const middle: Point = {
      gradient: (field) => along(graph.div(graph.sub(right.value(field), left.value(field)), distance)),
      tangential: isShell ? (v): Expr[] => along(graph.dot(direction, v)) : undefined,
      ...cell,
      position: left.position.map((x, axis) => graph.scale(0.5, graph.add(x, right.position[axis]))),
      value: (field) => graph.scale(0.5, graph.add(left.value(field), right.value(field))),
    };
    return { middle, sides, direction, distance };
  }
}
