import { merge } from "../common/merge.js";
import { withCorners } from "../common/translates.js";
import { jacobian } from "../formula/derivative.js";
import { type Expr, reachable, toProgram, VARIES } from "../formula/graph.js";
import { isElementary } from "../formula/operations.js";
import type { Leaf } from "../formula/program.js";
import { geometricAmong } from "./geometry.js";
import { pointwiseForm, varyingWithPoint } from "./pointwise.js";
import type { Runs } from "./runs.js";
import type { ElementSet, LeanKernel } from "./system.js";
import type { Term } from "./term.js";

/** An element's residuals, one for each of the term's slots. */
export interface Residuals {
  readonly term: Term;
  readonly residuals: readonly Expr[];
}

/** An element set, and the function that computes its data: for all elements, or for some. */
export interface Kernel {
  readonly set: ElementSet;
  /** Skips the data that no changed input or state reaches, unless all are `outdated`. */
  refresh(runs?: Runs, outdated?: boolean): void;
}

/**
 * The largest kernel that is written out in full, as its residuals' steps times its unknowns. It admits a neo-Hookean
 * tetrahedron, whose Jacobian then has about 2,000 steps, and leaves out a hexahedron of one field.
 */
const MOST_UNROLLED = 4000;
/** A shader compiler inlines about this many operations for a call of a function. */
const CALL_SIZE = 30;

/** Whether the residuals and their whole Jacobian stay small. Written out, they need no loop and no table. */
export function staysSmall({ residuals }: Residuals): boolean {
  const steps = reachable(residuals).filter(({ varies }) => varies === VARIES.unknown);
  const calls = steps.filter(({ op }) => isElementary(op) || op === "pow");
  return steps.length * residuals.length + calls.length * CALL_SIZE <= MOST_UNROLLED;
}

/**
 * Finds what depends on no unknown. It is taken out of the kernel and computed ahead, in float64. A product with a
 * basis function stays in, or each corner would need a column of its own.
 */
function knownParts(residuals: readonly Expr[], all: readonly Expr[]): Record<"data" | "uniform" | "basis", Expr[]> {
  const isWorthColumn = ({ varies, op, args }: Expr): boolean =>
    varies === VARIES.data && !(op === "mul" && args[0].varies === VARIES.basis);
  // The Jacobian's known factors are recomputed from the residual's: a column each would cost more than it saves.
  const known = new Set(reachable(residuals, isWorthColumn));
  const isColumn = (expr: Expr): boolean => isWorthColumn(expr) && (known.has(expr) || expr.op === "data");
  const frontier = reachable(all, (expr) => expr.varies < VARIES.basis || isColumn(expr));
  return {
    data: frontier.filter(isColumn),
    uniform: frontier.filter(({ varies }) => varies === VARIES.uniform),
    basis: frontier.filter(({ op }) => op === "basis"),
  };
}

type Inputs = Map<Expr, { op: Leaf; value: number }>;

/** `all` are the residuals and their Jacobian. The `inputs` that lie past the `data` are computed, and not read. */
function leanKernel(term: Term, all: readonly Expr[], inputs: Inputs, data: readonly Float64Array[]): LeanKernel {
  const own: Inputs = new Map([...inputs].filter(([, { op, value }]) => op !== "data" || value < data.length));
  const [{ points }] = term.nodeCoordinates.values();
  for (const [leaf, { corner, axis }] of term.nodeCoordinates)
    own.set(leaf, { op: "data", value: data.length + corner * points.dimension + axis });
  const residual = toProgram(all.slice(0, term.slots.length), own);
  return { residual, linearization: toProgram(all, own), data, points };
}

/** Makes a kernel: `unrolled`, with its whole Jacobian, or else pointwise, with one derivative and tables. */
export function makeKernel(label: string, source: Residuals, unrolled: boolean): Kernel {
  const { term } = source;
  const pointwise = unrolled ? undefined : pointwiseForm(source);
  const { residuals } = pointwise ?? source;
  const all = [...residuals, ...(pointwise?.derivatives ?? jacobian(term.graph, residuals, residuals.length))];
  const { data, uniform, basis } = knownParts(residuals, all);
  const varying = varyingWithPoint(data);
  const geometric = unrolled ? geometricAmong(term, data) : [];
  const stored = data.filter((expr) => !geometric.includes(expr));
  const [perElement, perPoint] = [false, true].map((varies) => stored.filter((expr) => varying.has(expr) === varies));
  const inputs: Inputs = new Map();
  for (const [value, expr] of [...perElement, ...perPoint, ...geometric].entries())
    inputs.set(expr, { op: "data", value });
  for (const [value, expr] of uniform.entries()) inputs.set(expr, { op: "uniform", value });
  for (const [value, expr] of basis.entries()) inputs.set(expr, { op: "basis", value });

  const columnsFor = (exprs: readonly Expr[]): Float64Array[] =>
    exprs.map((expr) => term.views.get(expr) ?? new Float64Array(term.count));
  const points = pointwise?.tables.points ?? 1;
  const [elementColumns, pointColumns] = [
    columnsFor(perElement),
    Array.from({ length: points }, () => columnsFor(perPoint)),
  ];
  const columns = [...elementColumns, ...pointColumns.flat()];
  const revisions = new Int32Array(columns.length + geometric.length);
  // The geometry never changes. It is computed once the data have been both refreshed and read.
  let allColumns: Float64Array[] | undefined;
  let held: { runs?: Runs } | undefined;
  const fillGeometry = (): void => {
    if (!allColumns || !held) return;
    term.fill(geometric, allColumns.slice(columns.length), held);
    revisions.fill(1, columns.length);
  };
  const rest = withCorners(term.corners, {
    label,
    arity: term.arity,
    slots: term.slots,
    residual: toProgram(residuals, inputs),
    linearization: toProgram(all, inputs),
    tables: pointwise && {
      ...pointwise.tables,
      basis: Float64Array.from(pointColumns.flatMap((_, point) => basis.map(({ value }) => term.basis[value][point]))),
      basisWidth: basis.length,
      firstPointColumn: perElement.length,
      pointColumns: perPoint.length,
    },
    revisions,
    uniforms: new Float64Array(uniform.length),
    lean: geometric.length > 0 ? leanKernel(term, all, inputs, columns) : undefined,
  });
  const set: ElementSet = merge(rest, {
    get data(): readonly Float64Array[] {
      if (allColumns) return allColumns;
      allColumns = [...columns, ...columnsFor(geometric)];
      fillGeometry();
      return allColumns;
    },
  });
  const hasMoved = term.watch(stored);
  // A coefficient that the kernel reads as it is needs no copy, and may have changed whenever any has.
  const computed = perElement.filter((expr) => !term.views.has(expr));
  const computedColumns = computed.map((expr) => elementColumns[perElement.indexOf(expr)]);
  return {
    set,
    refresh(runs, outdated): void {
      if (!held) {
        held = { runs };
        fillGeometry();
      }
      if (hasMoved() || outdated) {
        const filled = term.fill(computed, computedColumns, { runs });
        const changed = [
          ...perElement.map((expr) => filled[computed.indexOf(expr)] ?? outdated),
          ...pointColumns.flatMap((own, point) => term.fill(perPoint, own, { runs, point })),
        ];
        for (const column of changed.keys()) if (changed[column]) set.revisions[column]++;
      }
      term.evaluate(uniform, (_first, _count, results) => set.uniforms.set(results.map((result) => result[0])), {
        runs: [0, 1],
      });
    },
  };
}
