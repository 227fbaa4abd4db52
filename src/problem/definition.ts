import { InputError } from "../common/errors.js";
import { checkSize } from "../common/limits.js";
import { once } from "../common/once.js";
import { quote } from "../common/suggest.js";
import type { Geometry } from "../formula/bindings.js";
import { type Formula, readFormula, Scope } from "../formula/compile.js";
import { type Expr, Graph } from "../formula/graph.js";
import { IN_THE_LIMIT, type Transport } from "../formula/transport.js";
import { AXES, componentNames, describeShape, isNumber } from "../formula/value.js";
import type { Meaning } from "../formula/vocabulary.js";
import { type FieldEquation, fieldNames, readEquations } from "./equations.js";
import { Inputs } from "./inputs.js";
import { checkNames, readFormulas } from "./names.js";
import type { Problem } from "./problem.js";
import { tableFunctions } from "./tables.js";

export type { Rule } from "./equations.js";

/** Where a problem is set. */
export interface Space {
  readonly dimension: number;
  /** The constant coordinates along the axes that it lacks. They are 0 by default. */
  readonly beyond?: readonly number[];
}

/** A number or a vector that is solved for. */
export interface Unknown {
  readonly name: string;
  readonly fields: readonly number[];
  readonly isVector: boolean;
  readonly order: 1 | 2;
  readonly hasEnergy: boolean;
  /** Of each of its fields. */
  readonly mean?: number;
}

/** A derived field, or an integral. */
export interface Output {
  readonly name: string;
  readonly key: string;
  readonly formula: Formula;
  readonly integral: boolean;
  readonly on?: readonly (string | number)[];
  /** The names of its entries, in the order of `Scope.entries`. */
  readonly components: readonly string[];
}

/** What is known at a point. Whatever is left out is refused to formulas there. */
export interface Point {
  readonly position: readonly Expr[];
  /** `previous` is the time of a state that a time step starts from; `never` is for choices that are made once. */
  readonly when?: "previous" | "never";
  coefficient(name: string, when?: Point["when"]): Expr;
  value?(field: number): Expr;
  gradient?(field: number): readonly Expr[];
  normal?(): readonly Expr[];
  cellsize?(): Expr;
  random?(seed: number): Expr;
  /** Projects a vector onto a shell or a line. Without it, the cells fill the space. */
  tangential?(v: readonly Expr[]): readonly Expr[];
  /** What upwind and drift are here, given a way to look at other points. By default they are their limits. */
  transport?(scopeAt: (point: Point) => Scope): Transport;
}

function refuse(cause: string): never {
  throw new InputError(cause);
}

function readOutputs({ outputs = {} }: Problem): Omit<Output, "components">[] {
  return Object.entries(outputs).map(([name, spec]) => {
    const key = `outputs.${name}`;
    if (typeof spec !== "object") return { name, key, formula: readFormula(key, spec), integral: false };
    const on = spec.on === undefined ? undefined : [spec.on].flat();
    return { name, key, formula: readFormula(`${key}.integral`, spec.integral), integral: true, on };
  });
}

/** A problem's equations, parsed, and the meaning of every name in them. */
export class Definition {
  readonly unknowns: readonly Unknown[];
  /** The scalar fields, with a vector's components in its place. */
  readonly fields: readonly string[];
  readonly equations: readonly FieldEquation[];
  readonly inputs: Inputs;
  readonly transient: boolean;
  private readonly formulas: ReadonlyMap<string, Formula>;
  private readonly tables: ReadonlyMap<string, Meaning>;
  private readonly coefficients: readonly string[];
  private readonly vectors: Geometry["vectors"];
  private readonly parsedOutputs: readonly Omit<Output, "components">[];
  private checkedOutputs?: readonly Output[];

  constructor(
    readonly problem: Problem,
    private readonly space: Space,
  ) {
    const given = Object.entries(problem.equations);
    const names = given.map(([name, equation]) => fieldNames(name, equation, space.dimension));
    this.fields = names.flat();
    checkSize("equations", 1, this.fields.length);
    this.unknowns = given.map(([name, { shape, order = 1, energy, mean }], k) => {
      const fields = names[k].map((field) => this.fields.indexOf(field));
      return { name, fields, isVector: shape === "vector", order, hasEnergy: energy !== undefined, mean };
    });
    this.vectors = new Map(this.unknowns.flatMap(({ name, isVector }, k) => (isVector ? [[name, names[k]]] : [])));
    this.inputs = new Inputs(problem.parameters, this.fields.length, problem.time?.start);
    this.coefficients = Object.keys(problem.coefficients ?? {});
    this.formulas = readFormulas("formulas", problem.formulas);
    this.tables = tableFunctions(problem);
    this.transient = problem.time !== undefined;
    const unknowns = ["equations", Object.keys(problem.equations)] as const;
    checkNames([
      unknowns,
      ["parameters", this.inputs.parameters],
      ["coefficients", this.coefficients],
      ["tables", [...this.tables.keys()]],
      ["formulas", [...this.formulas.keys()]],
    ]);
    checkNames([unknowns, ["outputs", Object.keys(problem.outputs ?? {})]]);
    this.equations = given.flatMap(([name, equation]) => readEquations(name, equation, space.dimension));
    this.parsedOutputs = readOutputs(problem);
    if (this.transient && given.every(([, { storage }]) => storage === undefined))
      refuse(`time: no equation has a storage term. Add one, such as storage = "${given[0][0]}", or 0 for none.`);
  }

  get outputs(): readonly Output[] {
    this.checkedOutputs ??= this.parsedOutputs.map((output) => {
      const { name, formula, on } = output;
      const value = this.trialScope({ normal: on !== undefined }).value(formula);
      if (Math.max(value.rows, value.columns) > AXES.length)
        refuse(`${formula.key}: ${quote(formula.text)} is ${describeShape(value)}, but there are only 3 axes.`);
      const components = isNumber(value) ? [name] : componentNames(value).map((part) => `${name}.${part}`);
      return { ...output, components };
    });
    return this.checkedOutputs;
  }

  /** Type-checks the equations, the outputs and every named formula, used or not. */
  check(): void {
    const inCells = this.trialScope({});
    for (const { flux, source, storage } of this.equations) {
      inCells.vector(flux, this.space.dimension);
      inCells.number(source);
      inCells.number(storage);
    }
    const anywhere = this.trialScope({ normal: true, random: true });
    for (const formula of this.formulas.values()) anywhere.value(formula);
    void this.outputs;
  }

  /** At a point in general, for the shapes alone. */
  private trialScope(has: { normal?: boolean; random?: boolean }): Scope {
    const graph = new Graph();
    const [datum, unknown] = [graph.leaf("data", 0), graph.leaf("unknown", 0)];
    const vector = (entry: Expr): Expr[] => Array(this.space.dimension).fill(entry);
    return this.scope(graph, {
      position: vector(datum),
      coefficient: () => datum,
      value: () => unknown,
      gradient: () => vector(unknown),
      cellsize: () => datum,
      normal: has.normal ? (): Expr[] => vector(datum) : undefined,
      random: has.random ? (): Expr => datum : undefined,
    });
  }

  scope(graph: Graph, point: Point): Scope {
    const { inputs, space } = this;
    const values = new Map<string, () => Expr>();
    const gradients = new Map<string, () => readonly Expr[]>();
    this.fields.forEach((name, field) => {
      values.set(name, () => point.value?.(field) ?? refuse(`this formula cannot depend on the unknown "${name}".`));
      gradients.set(
        name,
        () => point.gradient?.(field) ?? refuse("is known inside cells only, and cannot be used here."),
      );
    });
    inputs.parameters.forEach((name, index) => {
      values.set(name, () => {
        if (point.when === "never") inputs.structural.add(name);
        return graph.leaf("uniform", index);
      });
    });
    for (const name of this.coefficients) values.set(name, () => point.coefficient(name, point.when));
    for (const [axis, name] of AXES.entries())
      values.set(name, () => point.position[axis] ?? graph.constant(space.beyond?.[axis - space.dimension] ?? 0));
    values.set("pi", () => graph.constant(Math.PI));
    values.set("t", () => this.time(graph, point.when));
    const strict = graph.leaf("uniform", inputs.strictIndex);
    const geometry = this.geometry(graph, point);
    return new Scope(graph, { values, gradients, formulas: this.formulas, functions: this.tables, geometry, strict });
  }

  private geometry(graph: Graph, point: Point): Geometry {
    const { dimension } = this.space;
    const axes = AXES.slice(0, dimension);
    const gradientOf = (name: string): readonly Expr[] => {
      const direction = axes.map((other) => (other === name ? graph.one : graph.zero));
      return point.tangential?.(direction) ?? direction;
    };
    return {
      dimension,
      coordinates: new Map(axes.map((name) => [name, () => gradientOf(name)])),
      vectors: this.vectors,
      normal: () => point.normal?.() ?? refuse('"normal" can be used only in an inflow or a boundary integral.'),
      cellsize: () => point.cellsize?.() ?? refuse('"cellsize" is known in cells and on their faces, but not here.'),
      random: (seed) => point.random?.(seed) ?? refuse("can be used only in initial and in coefficients."),
      transport: once(() => this.transport(graph, point)),
    };
  }

  private transport(graph: Graph, { transport, when }: Point): Transport {
    if (this.problem.mesh.scheme !== "fv")
      refuse('needs the faces of finite volumes. Write scheme = "fv" under [mesh].');
    return transport?.((other) => this.scope(graph, { ...other, when })) ?? IN_THE_LIMIT;
  }

  private time(graph: Graph, when: Point["when"]): Expr {
    if (!this.transient) return graph.zero;
    if (when === "never") refuse("a boundary cannot move with t. Put the condition in the inflow, with if(...).");
    return graph.leaf("uniform", when === "previous" ? this.inputs.previousIndex : this.inputs.timeIndex);
  }
}
