import { InputError } from "../../common/errors.js";
import { range } from "../../common/numbers.js";
import type { Expr } from "../../formula/graph.js";
import { SIDES } from "../../mesh/box.js";
import type { Point, Rule } from "../definition.js";
import type { Flows } from "../model.js";
import type { Integration } from "../outputs.js";
import { filterByWhere, namedParts, picksNothing, type Sites, sampler } from "../sites.js";
import type { Term } from "../term.js";
import { sumOf } from "../weights.js";
import { alongAxis, faceFlow } from "./faces.js";
import type { Grid } from "./grid.js";
import { onFace } from "./transport.js";

interface Side {
  readonly name: string;
  readonly axis: number;
  readonly end: number;
  readonly cells: Int32Array;
  /** Per field, the number of the rule that holds on each face, or -1. */
  readonly rules: readonly Int32Array[];
}

/** Faces of one side that have the same rule for each field. `beyond` are the boundary values. */
interface Faces {
  readonly term: Term;
  readonly rules: readonly (Rule | undefined)[];
  readonly face: Point;
  readonly beyond: readonly (Expr | undefined)[];
}

/** The faces on the sides of a box. A boundary value enters their flows, so no unknown is fixed. */
export class Boundary {
  private readonly sides: readonly Side[];
  private readonly outflows: { side: Side; term: Term; flows: readonly Expr[] }[] = [];

  constructor(private readonly grid: Grid) {
    const { equations } = grid.definition;
    this.sides = grid.box.cells.flatMap((count, axis) =>
      [0, 1].map((end) => {
        const cells = grid.slab(axis, end * (count - 1), end * (count - 1) + 1);
        return {
          name: SIDES[axis][end],
          axis,
          end,
          cells,
          rules: equations.map(() => new Int32Array(cells.length).fill(-1)),
        };
      }),
    );
    equations.forEach(({ rules }, field) => {
      for (const kind of ["inflow", "value"])
        for (const [k, rule] of rules.entries()) if (rule.kind === kind) this.assign(rule, k, field);
    });
    for (const side of this.sides) for (const faces of this.facesOf(side)) this.addKernel(side, faces);
  }

  private sites({ axis, end }: Side, cells: Int32Array): Sites {
    const { grid } = this;
    const term = grid.builder.term(cells);
    const position = grid
      .centre(term)
      .with(axis, term.graph.constant(grid.box.origin[axis] + end * grid.box.size[axis]));
    return { term, point: { position, ...grid.cellAt(term, 0) } };
  }

  private named({ all, groups }: ReturnType<typeof namedParts>): Side[] {
    const isNamed = ({ name }: Side): boolean => groups.some((group) => group.name === name);
    return this.sides.filter((side) => (all && !this.grid.wraps[side.axis]) || isNamed(side));
  }

  private assign(rule: Rule, number: number, field: number): void {
    const { all, groups } = namedParts(this.grid.mesh, rule);
    let picked = 0;
    for (const side of this.named({ all, groups })) {
      if (this.grid.wraps[side.axis])
        throw new InputError(
          `${rule.key}.on: "${side.name}" is joined to the opposite side, so in "fv" it takes no rule.`,
        );
      const faces = filterByWhere(
        this.grid.definition,
        rule,
        () => this.sites(side, side.cells),
        range(side.cells.length),
      );
      for (const face of faces) side.rules[field][face] = number;
      picked += faces.length;
    }
    if (picked === 0) throw picksNothing(rule, "boundary face");
  }

  private rulesAt(side: Side, face: number): (Rule | undefined)[] {
    return this.grid.definition.equations.map(({ rules }, field) => rules[side.rules[field][face]]);
  }

  /** The faces of a side, in a list for each combination of rules that occurs there. */
  private facesOf(side: Side): Faces[] {
    const kinds = new Map<string, number[]>();
    for (let face = 0; face < side.cells.length; face++) {
      const key = side.rules.map((numbers) => numbers[face]).join();
      (kinds.get(key) ?? (kinds.set(key, []).get(key) as number[])).push(face);
    }
    return [...kinds.values()].map((faces) =>
      this.faces(
        side,
        Int32Array.from(faces, (face) => side.cells[face]),
        this.rulesAt(side, faces[0]),
      ),
    );
  }

  private faces(side: Side, cells: Int32Array, rules: Faces["rules"]): Faces {
    const { grid } = this;
    const { term, point } = this.sites(side, cells);
    const { graph } = term;
    const outward = side.end === 1 ? 1 : -1;
    const inside = rules.map((_, field) => term.unknown(0, field));
    const beyond = rules.map((rule) => {
      if (rule?.kind !== "value") return undefined;
      return term.note(rule.formula, [grid.definition.scope(graph, point).number(rule.formula)])[0];
    });
    const middle: Point = {
      ...point,
      value: (field) => (beyond[field] ? graph.scale(0.5, graph.add(inside[field], beyond[field])) : inside[field]),
      gradient(field): Expr[] {
        const rise = beyond[field] ? graph.sub(beyond[field], inside[field]) : graph.zero;
        return alongAxis(grid, term, side.axis, graph.scale((2 * outward) / grid.spacing[side.axis], rise));
      },
      normal: () => alongAxis(grid, term, side.axis, graph.constant(outward)),
    };
    const sides = [
      { position: grid.centre(term), value: (field: number): Expr => inside[field] },
      { value: (field: number): Expr => beyond[field] ?? inside[field] },
    ];
    const face = onFace({
      middle,
      sides: side.end === 1 ? sides : sides.toReversed(),
      direction: alongAxis(grid, term, side.axis, graph.one),
      distance: graph.constant(grid.spacing[side.axis] / 2),
    });
    return { term, rules, face, beyond };
  }

  /** For integrals, which see a boundary value itself where there is one. */
  integrations(parts: ReturnType<typeof namedParts>): Integration[] {
    const { volume, spacing } = this.grid;
    return this.named(parts).flatMap((side) =>
      this.facesOf(side).map(({ term, face, beyond }) => ({
        term,
        points: [
          {
            weight: term.graph.one,
            density: term.graph.constant(volume / spacing[side.axis]),
            position: face.position,
          },
        ],
        known: [{ ...face, value: (field: number): Expr => beyond[field] ?? term.unknown(0, field) }],
      })),
    );
  }

  private addKernel(side: Side, { term, rules, face }: Faces): void {
    const { grid } = this;
    const { definition } = grid;
    const { graph } = term;
    const outward = side.end === 1 ? 1 : -1;
    const flows = rules.map((rule, field) => {
      if (!rule) return graph.zero;
      if (rule.kind === "value") return graph.scale(outward, faceFlow(grid, term, side.axis, face, field));
      const [inflow] = term.note(rule.formula, [definition.scope(graph, face).number(rule.formula)]);
      return graph.scale(-grid.volume / grid.spacing[side.axis], inflow);
    });
    grid.builder.addKernel(side.name, { term, residuals: flows });
    this.outflows.push({ side, term, flows });
  }

  flows(u: Float64Array): Flows {
    const { portion } = this.grid.builder;
    const inflow = (side: Side, field: number): number => {
      const total = new Float64Array(1);
      for (const { term, flows } of this.outflows.filter((outflow) => outflow.side === side))
        total[0] -= sumOf(term.values(flows[field], u, portion.owned.startsOf(term)), 0, term.count);
      return portion.sum(total)[0];
    };
    const { fields } = this.grid.definition;
    return Object.fromEntries(
      this.sides.map((side) => [
        side.name,
        Object.fromEntries(fields.map((name, field) => [name, inflow(side, field)])),
      ]),
    );
  }

  valuesOf(field: number): Float64Array[] {
    const { definition } = this.grid;
    return this.sides.flatMap((side) =>
      definition.equations[field].rules.flatMap(({ kind, formula }, number) => {
        const cells = side.cells.filter((_, face) => side.rules[field][face] === number);
        return kind === "value" && cells.length > 0 ? [sampler(definition, this.sites(side, cells), formula)()] : [];
      }),
    );
  }

  endValue(field: number, end: 0 | 1): number | undefined {
    const side = this.sides[end];
    const rule = this.rulesAt(side, 0)[field];
    return rule?.kind === "value"
      ? sampler(this.grid.definition, this.sites(side, side.cells), rule.formula)()[0]
      : undefined;
  }
}
