import { InputError } from "../../common/errors.js";
import { firstNonFinite } from "../../common/numbers.js";
import { quote, suggest } from "../../common/suggest.js";
import { type Formula, readFormula, Scope } from "../../formula/compile.js";
import type { Expr } from "../../formula/graph.js";
import { SystemBuilder } from "../builder.js";
import { Inputs } from "../inputs.js";
import { Layout } from "../layout.js";
import { describePlace } from "../model.js";
import { checkNames, readFormulas } from "../names.js";
import type { Sampler } from "../sites.js";
import type { Term } from "../term.js";
import { readColumn, readIndices } from "./schema.js";
import type { ElementSpec, NodeValues, SystemSpec } from "./spec.js";

type Names = [string, () => Expr][];

/** Compiles the formulas of a user's system. */
export class Kernels {
  readonly inputs: Inputs;
  readonly builder: SystemBuilder;
  readonly coordinates?: Float64Array;
  /** Zero without coordinates. */
  readonly axes: number;
  /** 1 for each unknown to whose residual some element adds. */
  readonly covered: Uint8Array;
  /** Per field, the formulas that add to its residual. */
  readonly formulas: Formula[][];

  constructor(private readonly spec: SystemSpec) {
    const { nodeCount, fields, coordinates } = spec;
    this.inputs = new Inputs(spec.parameters);
    this.builder = new SystemBuilder(new Layout(nodeCount, fields.length), this.inputs.values);
    this.coordinates = coordinates && Float64Array.from(coordinates);
    this.axes = (coordinates?.length ?? 0) / nodeCount;
    this.covered = new Uint8Array(this.builder.layout.size);
    this.formulas = fields.map(() => []);
  }

  private positions(term: Term, suffixes: readonly string[]): Names {
    const { coordinates, axes } = this;
    if (!coordinates) return [];
    return suffixes.flatMap(
      (suffix, corner): Names =>
        [..."xyz".slice(0, axes)].map((name, axis) => [
          name + suffix,
          () => term.atCorner(coordinates, corner, axes, axis),
        ]),
    );
  }

  private scope({ graph }: Term, names: Names, formulas: ReadonlyMap<string, Formula> = new Map()): Scope {
    const values = new Map(names).set("pi", () => graph.constant(Math.PI));
    for (const [index, name] of this.inputs.parameters.entries()) values.set(name, () => graph.leaf("uniform", index));
    const strict = graph.leaf("uniform", this.inputs.strictIndex);
    return new Scope(graph, { values, gradients: new Map(), formulas, strict });
  }

  /** Returns a function that gives the values at `nodes`, or at all nodes, for the parameters of the moment. */
  sampler(key: string, given: NodeValues, nodes?: Int32Array): Sampler {
    const term = this.builder.term(nodes);
    if (typeof given === "object") {
      const column = readColumn(key, given, term.count, "node");
      const expr = term.column(column);
      return (rewrite) => (rewrite ? term.values(rewrite(term, expr)) : column);
    }
    const expr = this.scope(term, this.positions(term, [""])).number(readFormula(key, given));
    return (rewrite) => {
      if (rewrite) return term.values(rewrite(term, expr));
      const values = term.values(expr);
      const bad = firstNonFinite(values);
      if (bad < 0) return values;
      const place = describePlace({ coordinates: this.coordinates, dimension: this.axes }, term.nodes[bad]);
      throw new InputError(`${key}: ${quote(String(given))} is ${values[bad]} at ${place}.`);
    };
  }

  add(key: string, { corners, nodes, data = {}, formulas: texts, residuals }: ElementSpec): void {
    const { builder, spec } = this;
    if (corners && !nodes) throw new InputError(`${key}.nodes is missing.`);
    const suffixes = corners?.map((corner) => `_${corner}`) ?? [""];
    const term = builder.term(
      nodes && readIndices(`${key}.nodes`, nodes, spec.nodeCount, suffixes.length),
      suffixes.length,
    );
    const unknowns = term.slots.map(({ corner, field }) => spec.fields[field] + suffixes[corner]);
    const positions = this.positions(term, suffixes);
    const formulas = readFormulas(`${key}.formulas`, texts);
    checkNames(
      [
        ["parameters", this.inputs.parameters],
        [`${key}.corners`, [...unknowns, ...positions.map(([name]) => name)]],
        [`${key}.data`, Object.keys(data)],
        [`${key}.formulas`, [...formulas.keys()]],
      ],
      ["pi"],
    );
    const columns = Object.entries(data).map(([name, given]): Names[number] => {
      const column = readColumn(`${key}.data.${name}`, given, term.count, "element");
      return [name, () => term.column(column)];
    });
    const states = unknowns.map((name, k): Names[number] => [name, () => term.graph.leaf("unknown", k)]);
    const scope = this.scope(term, [...states, ...positions, ...columns], formulas);
    for (const formula of formulas.values()) scope.value(formula);

    const exprs = unknowns.map(() => term.graph.zero);
    for (const [name, formula] of readFormulas(`${key}.residuals`, residuals)) {
      const row = unknowns.indexOf(name);
      if (row < 0) throw new InputError(`${key}.residuals: unknown key ${quote(name)}. ${suggest(name, unknowns)}`);
      [exprs[row]] = term.note(formula, [scope.number(formula)]);
      this.cover(term, row, formula);
    }
    builder.addKernel(key, { term, residuals: exprs });
  }

  private cover({ nodes, arity, layout, slots }: Term, row: number, formula: Formula): void {
    const { corner, field } = slots[row];
    this.formulas[field].push(formula);
    for (let k = corner; k < nodes.length; k += arity) this.covered[layout.unknown(nodes[k], field)] = 1;
  }
}
