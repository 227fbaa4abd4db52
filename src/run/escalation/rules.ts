import { canWiden, usualPrecision } from "../../backends/cpu/precision.js";
import { cellDimensionOf } from "../../problem/system.js";
import { canEnlarge } from "../setup/plan.js";
import type { Session } from "../setup/session.js";
import type { Remedy } from "./linear-remedies.js";
import type { Rules } from "./policy.js";

/** One level takes several GMRES iterations for each subdomain along a side, so it is tried on no more than this. */
const MOST_ALONG_A_SIDE = 64;
/** With no more unknowns than this in a cut across the mesh, a factorisation costs less than a long GMRES. */
const NARROW = 500;

function applicableRemedies({ settings, plan, model, traits, direct, space }: Session): Remedy[] {
  const [{ nodeCount, fields }, dimension] = [model.system, cellDimensionOf(model.system)];
  if (settings.strategy !== "adaptive") return [];
  const isTwoLevel = settings.levels === 2;
  // A nonlinear problem would lose its subdomain solves to a direct one, so there the rest is always tried first.
  const prefersDirect =
    traits.isLinear && !direct.refusal && fields.length * nodeCount ** (1 - 1 / dimension) <= NARROW;
  const applies: Record<Remedy, boolean> = {
    "better coarse space": isTwoLevel,
    "longer basis": !prefersDirect,
    "larger subdomains": isTwoLevel && !prefersDirect && canEnlarge(plan, model.system, settings),
    "more precision": true,
    "direct solve": !direct.refusal && settings.method !== "ras" && settings.method !== "as",
  };
  // They are listed cheapest first. In a fast flow, a second cell of overlap does most.
  const order = new Set([...(space.isSaddlePoint ? ["larger subdomains"] : []), ...Object.keys(applies)] as Remedy[]);
  return [...order].filter((remedy) => applies[remedy]);
}

/** What the policy needs to know of a session. With `cutsSteps`, the caller has a shorter step to fall back on. */
export function rulesOf(session: Session, cutsSteps: boolean): Rules {
  const { settings, plan, model, traits, space } = session;
  const [{ layout, roles }, dimension] = [model.system, cellDimensionOf(model.system)];
  const across = (count: number): number => Math.ceil(dimension * count ** (1 / dimension));
  return {
    ...settings,
    recovers: !settings.recovers ? "never" : cutsSteps ? "from poles" : "fully",
    isLinear: traits.isLinear,
    hasVectors: space.roles.some(({ vector }) => vector),
    isSaddlePoint: space.isSaddlePoint,
    hasHyperbolic: roles?.some(({ isHyperbolic }) => isHyperbolic),
    isLarge: usualPrecision(layout.size) === "float32",
    canWiden: canWiden(layout.size, plan.share.ranks),
    suitsOneLevel: plan.subdomains ** (1 / dimension) <= MOST_ALONG_A_SIDE,
    frontPath: roles?.some(({ isUpwinded }) => isUpwinded)
      ? { subdomains: across(plan.subdomains), nodes: across(layout.nodeCount) }
      : undefined,
    remedies: applicableRemedies(session),
  };
}
