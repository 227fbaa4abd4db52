// How much of the cells around an edge or a node the formulas see. Where that is nothing, the terms are far fewer.
import { tangent } from "../../../formula/derivative.js";
import { type Expr, Graph, reachable } from "../../../formula/graph.js";
import type { Transport } from "../../../formula/transport.js";
import { isNumber, matrixOf, type Value, vectorOf } from "../../../formula/value.js";
import { cellDimension, type Mesh } from "../../../mesh/mesh.js";
import type { Definition, Point } from "../../definition.js";

type Vector = readonly Expr[];

export interface FluxNeeds {
  readonly coefficients: readonly string[];
  readonly cellsize: boolean;
  /** Whether what crosses a face depends on the parts of gradients that run along it, as with a tensor or a norm. */
  readonly wholeGradients: boolean;
  /** The same for drifts. */
  readonly wholeDrifts: boolean;
}

/** Whether `vector` is a sum of the given ones, each times a number, and of a rest. Neither may depend on them. */
function isCombination(graph: Graph, vector: Vector, given: readonly Vector[]): boolean {
  const moving = new Set(given.flat());
  for (const expr of reachable(vector)) {
    const { op } = expr;
    const moves = expr.args.map((arg) => moving.has(arg));
    if (!moves.includes(true)) continue;
    moving.add(expr);
    const isProduct = op === "mul" ? moves.includes(false) : (op === "div" || op === "ratio") && !moves[1];
    if (!(["add", "sub", "neg"].includes(op) || isProduct || (op === "select" && !moves[0]))) return false;
  }
  return given.every((own) => {
    const columns = own.map((leaf) => tangent(graph, vector, new Map([[leaf, graph.one]])));
    return columns.every((column, j) => column.every((entry, i) => entry === (i === j ? columns[0][0] : graph.zero)));
  });
}

/** A point in general, which records what formulas ask of it. */
class Witness {
  readonly graph: Graph = new Graph();
  readonly point: Point;
  readonly coefficients: Set<string> = new Set();
  cellsize = false;
  hasTensor = false;
  /** The vectors of which an edge knows only its own component. */
  readonly gradients: Map<string, Vector> = new Map();
  readonly drifts: Vector[] = [];
  /** What upwind and drift take that component of, and the numbers that a drift is made from. */
  readonly velocities: Vector[] = [];
  readonly numbers: Expr[] = [];
  private leaves = 0;

  constructor(private readonly mesh: Mesh) {
    const made = new Map<string | number, Expr>();
    const number = (key: string | number): Expr => made.get(key) ?? (made.set(key, this.leaf()).get(key) as Expr);
    const gradient = (key: string): Vector =>
      this.gradients.get(key) ?? (this.gradients.set(key, this.vector()).get(key) as Vector);
    this.point = {
      position: this.vector(),
      value: number,
      coefficient: (name): Expr => {
        this.coefficients.add(name);
        return number(name);
      },
      cellsize: (): Expr => {
        this.cellsize = true;
        return this.leaf();
      },
      gradient: (field) => gradient(`${field}`),
      tangential:
        cellDimension(mesh) < mesh.dimension ? (v): Vector => gradient(v.map(({ id }) => id).join()) : undefined,
      transport: () => this.transport(),
    };
  }

  private leaf(): Expr {
    return this.graph.leaf("unknown", this.leaves++);
  }

  private vector(): Vector {
    return Array.from({ length: this.mesh.dimension }, () => this.leaf());
  }

  private transport(): Transport {
    return {
      upwind: (scope, { carried, velocity }): Value => {
        this.velocities.push(velocity(scope).entries);
        return carried(scope);
      },
      drift: (scope, call): Value => {
        const [carried, diffusivity] = [call.carried(scope), call.diffusivity(scope)];
        this.velocities.push(call.velocity(scope).entries);
        this.numbers.push(...carried.entries, ...diffusivity.entries);
        this.hasTensor ||= !isNumber(diffusivity);
        const rows = carried.entries.map(() => this.vector());
        this.drifts.push(...rows);
        if (isNumber(carried)) return vectorOf(rows[0]);
        return matrixOf({ rows: rows.length, columns: this.mesh.dimension }, (row, axis) => rows[row][axis]);
      },
    };
  }
}

export function needsOfFluxes(definition: Definition, mesh: Mesh): FluxNeeds {
  const witness = new Witness(mesh);
  const { graph, gradients, drifts, velocities, numbers } = witness;
  const scope = definition.scope(graph, witness.point);
  const fluxes = definition.equations.map(({ flux }) => scope.vector(flux, mesh.dimension));
  const inNumbers = new Set(reachable(numbers));
  const needsWhole = (vectors: readonly Vector[]): boolean =>
    vectors.flat().some((leaf) => inNumbers.has(leaf)) ||
    ![...fluxes, ...velocities].every((vector) => isCombination(graph, vector, vectors));
  const hasWidth = cellDimension(mesh) > 1;
  return {
    coefficients: [...witness.coefficients],
    cellsize: witness.cellsize,
    wholeGradients: hasWidth && (witness.hasTensor || needsWhole([...gradients.values(), ...drifts])),
    wholeDrifts: hasWidth && needsWhole(drifts),
  };
}

/** Whether a source or a storage sees more than a node's position and unknowns. */
export function sourcesNeedCells(definition: Definition, mesh: Mesh): boolean {
  const witness = new Witness(mesh);
  const scope = definition.scope(witness.graph, witness.point);
  for (const { source, storage } of definition.equations)
    for (const formula of definition.transient ? [source, storage] : [source]) scope.number(formula);
  return witness.cellsize || witness.coefficients.size + witness.gradients.size + witness.drifts.length > 0;
}
