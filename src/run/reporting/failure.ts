import type { State } from "../../backends/backend.js";
import { describePiece } from "../../problem/free-levels.js";
import { describePlace, describeUnknown, type Model } from "../../problem/model.js";
import { constrainedBy } from "../../problem/physics/roles.js";
import type { StopReason } from "../../solver/outcome.js";
import type { Diagnosis } from "../escalation/diagnosis.js";
import type { Reach } from "../escalation/homotopy.js";
import { type Failure, isDirect } from "../escalation/policy.js";
import type { Session } from "../setup/session.js";

export interface Ending {
  readonly reason: StopReason;
  readonly message?: string;
}

type Findings = Pick<Diagnosis, "imbalance" | "crossing" | "negativeBase" | "reach" | "freedoms">;

/** For each failure, its reason in the report and what is said of it when no more is known. */
const CAUSES: Readonly<Record<Failure, readonly [StopReason, string]>> = {
  "max-iterations": ["max-iterations", "The limit on outer steps was reached"],
  stalled: ["stalled", "The iteration stopped making progress"],
  rough: ["stalled", "The iteration stopped making progress, though its steps had become small"],
  diverged: ["diverged", "The iteration diverged"],
  "undefined-residual": ["undefined-residual", "The equations are undefined at the first guess"],
  rounding: [
    "rounding",
    "The residual is down to float64 rounding, yet the error is above the tolerance: it is too tight, or the " +
      "problem is singular",
  ],
  "slow-gmres": ["stalled", "The linear solver failed: GMRES ran out of iterations"],
  "ill-conditioned": [
    "rounding",
    "The error cannot be bounded: the residual is small, but the linear solver has a mode that barely shows in it",
  ],
  unbalanced: ["stalled", "The problem has no solution"],
  "beyond-pole": ["diverged", "The only root that was found is false"],
  "outside-domain": ["stalled", "No solution was found at which the formulas are defined"],
};

/** What is said of a failure when no more is known. The message lacks its full stop. */
export function describeFailure(failure: Failure): Required<Ending> {
  const [reason, message] = CAUSES[failure];
  return { reason, message };
}

function shown(value: number): number {
  return Number(value.toPrecision(3));
}

/** What was found to be the matter, if that explains the failure by itself. */
function evidenceOf({ system }: Model, failure: Failure, findings: Findings): string | undefined {
  const { imbalance, crossing, negativeBase } = findings;
  if (failure === "unbalanced" && imbalance)
    return (
      `the level of ${describePiece(system, imbalance)} is free, so its sources and inflows must cancel, but they ` +
      `add up to ${shown(imbalance.net)}. Give it a boundary value, or an inflow or a source that depends on it`
    );
  if (failure === "beyond-pole" && crossing)
    return (
      `it lies beyond a pole, as a divisor in ${crossing.formula ?? "the equations"} has changed sign at ` +
      describePlace(system, crossing.node) +
      (crossing.straddled ? "" : ". If that side of the pole is meant, put initial there")
    );
  if (failure !== "outside-domain" || !negativeBase) return undefined;
  return (
    `${negativeBase.formula ?? "a formula"} takes a root or a fractional power of a negative base, ` +
    `${shown(negativeBase.value)} at ${describePlace(system, negativeBase.node)}. If zero is meant there, write ` +
    "max(..., 0)"
  );
}

/** A constraint's multiplier whose order is no lower than any other field's. */
function multiplierOf({ system: { fields, roles = [] }, physics }: Model): string | undefined {
  const constrains = (field: number): boolean =>
    physics !== undefined && constrainedBy(physics.laws(), field).length > 0;
  return fields[roles.findIndex((own, field) => constrains(field) && roles.every(({ order }) => order <= own.order))];
}

function pairHint(multiplier: string): string {
  return (
    `${multiplier} acts as a constraint, and equal orders for it and for the fields that it constrains are a singular ` +
    "pair (they are not inf-sup stable). Give those fields order = 2 and leave it linear, or stabilise it with a small " +
    `flux, such as -0.02 * cellsize^2 * grad(${multiplier}) over the viscosity.`
  );
}

function singularHint(multiplier?: string): string {
  const cause = "Either the solution is not unique, or the coefficients are too far apart for float64.";
  return ` Even a direct solve finds the Jacobian singular. ${multiplier ? pairHint(multiplier) : cause}`;
}

/** What is known of the linear solver's part in a failure. */
function linearHint({ model, placement, direct, settings, traits }: Session, failure: Failure): string {
  const isSingular = failure === "ill-conditioned" || failure === "rounding";
  if (!isSingular && failure !== "slow-gmres" && !(traits.isLinear && failure !== "undefined-residual")) return "";
  if (isDirect(placement)) return singularHint(multiplierOf(model));
  if (failure === "rounding" || failure === "max-iterations") return "";
  if (direct.refusal)
    return ` A direct solve was ruled out, as ${direct.refusal}. Try fewer subdomains, with more overlap.`;
  return settings.strategy === "paper" ? ' The strategy "adaptive" would try a better linear solver.' : "";
}

/** A singular pair of elements leaves its pressure free as well, and is then the more likely cause. */
function freedomHint({ freedoms }: Findings, model: Model): string | undefined {
  if (freedoms.length === 0 || multiplierOf(model)) return undefined;
  return ` Nothing fixes ${freedoms.join(" or ")}. Give it a mean or boundary values at a few points, or balance the loads.`;
}

/** Newton's method overshoots at a front, unless it knows the range of what is carried. */
function boundsHint({ system: { fields, roles = [] } }: Model, failure: Failure): string {
  const name = fields[roles.findIndex(({ isHyperbolic, isBounded }) => isHyperbolic && !isBounded)];
  const isAstray = failure === "stalled" || failure === "diverged" || failure === "max-iterations";
  return name && isAstray ? ` If ${name} has a range, as a saturation does, give it as lower and upper.` : "";
}

function rampHint(reach?: Reach): string {
  if (!reach || reach.share === 1) return "";
  if (reach.share === 0) return " No recovery helped. A first guess nearer the solution may.";
  const extent = ` Solutions were found up to ${Math.floor(100 * reach.share)}% of the sources and boundary values`;
  return reach.atFold
    ? `${extent}, where they turn back at a fold, so the problem may have no solution.`
    : `${extent}.`;
}

/** Says why a solve ended at u, and where. */
export async function explainFailure(
  session: Session,
  u: State,
  failure: Failure,
  findings: Findings,
): Promise<Ending> {
  const [reason, cause] = CAUSES[failure];
  const evidence = evidenceOf(session.model, failure, findings);
  if (evidence)
    return { reason, message: `${cause}: ${evidence}.${failure === "beyond-pole" ? rampHint(findings.reach) : ""}` };
  const { unknown } = await session.space.measure(u);
  const place = describeUnknown(session.model, await session.read(u), unknown);
  const link = failure === "undefined-residual" ? "," : ". The residual is worst";
  const unstable = session.space.isSaddlePoint && failure !== "undefined-residual" && multiplierOf(session.model);
  const hint = unstable
    ? ` ${pairHint(unstable)}`
    : (freedomHint(findings, session.model) ?? linearHint(session, failure) + rampHint(findings.reach));
  return { reason, message: `${cause}${link} ${place}.${hint}${boundsHint(session.model, failure)}` };
}
