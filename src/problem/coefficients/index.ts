import { InputError, within } from "../../common/errors.js";
import { firstNonFinite, productOf } from "../../common/numbers.js";
import { once } from "../../common/once.js";
import { quote } from "../../common/suggest.js";
import { type Formula, readFormula } from "../../formula/compile.js";
import { type Expr, reachable } from "../../formula/graph.js";
import { findGroups, groupLabel } from "../../mesh/groups.js";
import { cellCount, cellDimension, type Mesh } from "../../mesh/mesh.js";
import type { SystemBuilder } from "../builder.js";
import type { Definition, Point } from "../definition.js";
import type { CoefficientSpec, FormulaText } from "../problem.js";
import { type CellRule, mean } from "../quadrature.js";
import { randomOn } from "../random.js";
import type { Sink } from "../term.js";

/** A problem's coefficients, as a number per cell. Those from files have been read into `values` by now. */
export class Coefficients {
  readonly names: readonly string[];
  private readonly columns = new Map<string, Float64Array>();
  /** The names of those that change with t. */
  readonly timed: Set<string> = new Set();
  private readonly open: string[] = [];
  private readonly specs: ReadonlyMap<string, CoefficientSpec>;

  constructor(
    private readonly definition: Definition,
    private readonly mesh: Mesh,
    private readonly builder: SystemBuilder,
    private readonly rules: () => readonly CellRule[],
    private readonly cellSizes: () => Float64Array,
  ) {
    this.specs = new Map(Object.entries(definition.problem.coefficients ?? {}));
    this.names = [...this.specs.keys()];
    for (const name of this.names) this.column(name);
  }

  /** Gives the coefficients to formulas, placing each column once. */
  reader(place: (column: Float64Array) => Expr): Point["coefficient"] {
    const placed = new Map(this.names.map((name) => this.column(name)).map((column) => [column, place(column)]));
    return (name, when) => {
      const column = this.column(name, when);
      if (!placed.has(column)) placed.set(column, place(column));
      return placed.get(column) as Expr;
    };
  }

  column(name: string, asked?: Point["when"]): Float64Array {
    const when = asked === "previous" && this.timed.has(name) ? asked : undefined;
    const label = when ? `${when} ${name}` : name;
    const known = this.columns.get(label);
    if (known) return known;
    if (this.open.includes(name))
      throw new InputError(`coefficients form a cycle: ${[...this.open, name].join(" -> ")}.`);
    this.open.push(name);
    const column = this.build(`coefficients.${name}`, this.specs.get(name) as CoefficientSpec, when);
    this.open.pop();
    this.columns.set(label, column);
    return column;
  }

  private build(key: string, spec: CoefficientSpec, when: Point["when"]): Float64Array {
    const column = new Float64Array(cellCount(this.mesh));
    if (typeof spec !== "object") this.fillFromFormula(readFormula(key, spec), column, when);
    else if ("regions" in spec) this.fillFromRegions(key, spec.regions, spec.default, column, when);
    else if ("values" in spec) {
      const count = boxCellCount(key, this.mesh);
      if (spec.values.length !== count)
        throw new InputError(`${key}.values holds ${spec.values.length} values, but the box has ${count} cells.`);
      for (let first = 0; first < column.length; first += count) column.set(spec.values, first);
    }
    return column;
  }

  private fillFromRegions(
    key: string,
    regions: Readonly<Record<string, FormulaText>>,
    rest: FormulaText | undefined,
    column: Float64Array,
    when: Point["when"],
  ): void {
    const { mesh } = this;
    const covered = new Uint8Array(column.length);
    if (rest !== undefined) this.fillFromFormula(readFormula(`${key}.default`, rest), column, when);
    for (const [name, text] of Object.entries(regions)) {
      const groups = within(`${key}.regions`, () => findGroups(mesh, name)).filter(
        (group) => group.dimension === cellDimension(mesh),
      );
      if (groups.length === 0)
        throw new InputError(`${key}.regions: ${quote(name)} is a boundary, not a region of cells.`);
      const inside = new Uint8Array(column.length);
      for (const group of groups) for (const cell of group.cells) inside[cell] = covered[cell] = 1;
      this.fillFromFormula(readFormula(`${key}.regions.${name}`, text), column, when, inside);
    }
    const bare = covered.indexOf(0);
    if (bare < 0 || rest !== undefined) return;
    const group = mesh.groups.find(({ cells }) => cells.includes(bare));
    const which = group ? `the region ${groupLabel(group)}` : "the cells outside every group";
    throw new InputError(`${key}.regions gives no value for ${which}. Add one, or write default = ... beside regions.`);
  }

  private fillFromFormula(formula: Formula, column: Float64Array, when: Point["when"], inside?: Uint8Array): void {
    const own = this.open.at(-1) as string;
    for (const { term, firstCell, points } of this.rules()) {
      const coefficient = (name: string): Expr => {
        const other = this.column(name, when);
        if (this.timed.has(name)) this.timed.add(own);
        return term.column(other, firstCell);
      };
      const cellsize = once(() => term.column(this.cellSizes(), firstCell));
      const known = { coefficient, cellsize, random: randomOn(term, firstCell), when };
      const values = points.map(({ position }) =>
        this.definition.scope(term.graph, { ...known, position }).number(formula),
      );
      const storeIn =
        (target: Float64Array): Sink =>
        (first, count, [means]) => {
          if (!inside) target.set(means.subarray(0, count), firstCell + first);
          else
            for (let i = 0, cell = firstCell + first; i < count; i++, cell++) if (inside[cell]) target[cell] = means[i];
        };
      const average = mean(term.graph, points, values);
      const time = term.graph.leaf("uniform", this.definition.inputs.timeIndex);
      if (reachable([average]).includes(time)) this.timed.add(own);
      const check: Sink = (first, count) => {
        const bad = firstNonFinite(column.subarray(firstCell + first, firstCell + first + count));
        const cell = firstCell + first + bad;
        if (bad >= 0)
          throw new InputError(`${formula.key}: ${quote(formula.text)} is ${column[cell]} in cell ${cell + 1}.`);
      };
      // Before the first step there is no previous time.
      this.builder.preparations.add({ term, expr: average, column, storeIn, check: when ? undefined : check });
    }
  }
}

export function boxCellCount(key: string, mesh: Pick<Mesh, "box">): number {
  if (!mesh.box)
    throw new InputError(`${key}: a list of values needs a box. On a Gmsh mesh, use regions or a formula.`);
  return productOf(mesh.box.cells);
}
