// What part each unknown plays, going by the form of its equation.
import { tangent } from "../../formula/derivative.js";
import { type Expr, toProgram } from "../../formula/graph.js";
import { Interpreter } from "../../formula/interpreter.js";
import type { Definition, Unknown } from "../definition.js";
import type { FieldRole } from "../system.js";
import type { Laws, Quantity } from "./laws.js";

/** The fields in a field's equation, if it is not among them itself. It is then a constraint's multiplier. */
export function constrainedBy(laws: Laws, field: number): number[] {
  const { flux, source, storage } = laws.ofFields[field];
  const fields = laws.quantitiesIn([...flux, source, storage]).flatMap((own) => ("field" in own ? [own.field] : []));
  return fields.includes(field) ? [] : fields;
}

/** Two fluxes that agree to this share are the same. */
const SAME = 1e-9;

/** A vector's flux by rows, at that gradient. Everything else has a value that most laws are defined at. */
function fluxAt(laws: Laws, { fields }: Unknown, gradient: readonly (readonly number[])[]): number[][] {
  const interpreter = new Interpreter(toProgram(fields.flatMap((field) => laws.ofFields[field].flux)));
  const numberOf = (quantity?: Quantity): number =>
    quantity?.kind === "slope" && fields.includes(quantity.field)
      ? gradient[fields.indexOf(quantity.field)][quantity.axis]
      : 0.3;
  interpreter.run(1, laws.definition.inputs.values, (leaf, index, out) =>
    out.fill(numberOf(laws.quantityOf(laws.graph.leaf(leaf, index)))),
  );
  return fields.map((_, row) => fields.map((_, axis) => interpreter.outputs[row * fields.length + axis][0]));
}

/** Whether the flux turns with a rigid rotation of x + u, as the stress of a solid under large strains does. */
export function isFiniteStrain(laws: Laws, unknown: Unknown): boolean {
  const { fields } = unknown;
  if (!unknown.isVector || fields.length < 2 || laws.isOnShell) return false;
  const turned = (rows: readonly (readonly number[])[]): number[][] =>
    rows.map((row, i) =>
      row.map((entry, j) => (i > 1 ? entry : 0.6 * entry + (i === 0 ? -0.8 : 0.8) * rows[1 - i][j])),
    );
  const plusIdentity = (rows: readonly (readonly number[])[], factor: number): number[][] =>
    rows.map((row, i) => row.map((entry, j) => (i === j ? entry + factor : entry)));
  const strain = fields.map((_, i) => fields.map((_, j) => 0.05 * Math.sin(1 + 3 * i + 7 * j * j)));
  const expected = turned(fluxAt(laws, unknown, strain)).flat();
  const found = fluxAt(laws, unknown, plusIdentity(turned(plusIdentity(strain, 1)), -1)).flat();
  return Math.hypot(...found.map((entry, k) => entry - expected[k])) < SAME * Math.hypot(...expected);
}

/** Whether a stretch along y causes a stress along x in proportion, by Poisson's effect, and nothing is carried. */
function isLinearlyElastic(laws: Laws, { fields }: Unknown): boolean {
  const { graph } = laws;
  const seeds = new Map<Expr, Expr>([[laws.leaf({ kind: "slope", field: fields[1], axis: 1 }), graph.one]]);
  const lateral = tangent(graph, [laws.ofFields[fields[0]].flux[0]], seeds);
  return (
    !laws.vanish(lateral) &&
    laws.quantitiesIn(lateral).every(({ kind }) => kind !== "slope") &&
    fields.every((field) => laws.vanish(laws.ofFields[field].velocity))
  );
}

/** The vector that is a solid's displacement, if one is. */
export function findDisplacement(laws: Laws): Unknown | undefined {
  return laws.definition.unknowns.find(
    (unknown) =>
      unknown.isVector &&
      unknown.fields.length > 1 &&
      (isFiniteStrain(laws, unknown) || isLinearlyElastic(laws, unknown)),
  );
}

function frontsOf(
  { equations, problem }: Definition,
  laws: () => Laws,
  field: number,
): Pick<FieldRole, "isBounded" | "isUpwinded" | "isHyperbolic"> {
  const { lower, upper } = equations[field];
  const isUpwinded = problem.mesh.scheme === "fv" && laws().ofFields[field].isUpwinded;
  const isHyperbolic = isUpwinded && (Boolean(lower && upper) || laws().vanish(laws().ofFields[field].diffusion));
  return { isBounded: Boolean(lower ?? upper), isUpwinded, isHyperbolic };
}

/** Linear scalars that only take each other's equations are no saddle point, and `laws` is not called for them. */
export function rolesOf(definition: Definition, laws: () => Laws): FieldRole[] {
  const { unknowns } = definition;
  const roles = unknowns.flatMap(({ fields, order, isVector }) =>
    fields.map((field) => ({ order, vector: isVector ? fields : undefined, ...frontsOf(definition, laws, field) })),
  );
  const mayBeConstrained = ({ order, vector }: (typeof roles)[number]): boolean => order === 2 || vector !== undefined;
  const isPrimal = (field: number): boolean =>
    mayBeConstrained(roles[field]) && constrainedBy(laws(), field).length === 0;
  const hasAny = roles.length > 1 && roles.some(mayBeConstrained);
  return roles.map((role, field) => ({ ...role, isMultiplier: hasAny && constrainedBy(laws(), field).some(isPrimal) }));
}
