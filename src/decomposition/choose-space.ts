import type { SparseMatrix } from "../linalg/sparse.js";
import type { DiffusionSample } from "../problem/physics/diffusion.js";
import { cellDimensionOf, type System } from "../problem/system.js";
import { algebraicSpace } from "./algebraic-space.js";
import { boxSpace } from "./box-space.js";
import type { CoarseSpace } from "./coarse-space.js";
import { hasRoughField, type Magnitudes } from "./contrast.js";
import { latticeSpace } from "./lattice-space.js";
import { enrichedWidth } from "./linear-enrichment.js";
import { overlaySpace } from "./overlay-space.js";
import { isStretched } from "./sampling.js";

interface Evidence {
  readonly subdomains: number;
  readonly blocks?: readonly number[];
  /** At the first guess. */
  readonly magnitudes: Magnitudes;
  /** The Jacobian at the first guess, called only if it is needed. */
  readonly jacobian: () => Promise<SparseMatrix>;
  /** What the formulas say of the operator, where there are any. */
  readonly diffusion?: DiffusionSample;
  /** Whether the usual choice has been tried, and left GMRES in trouble. */
  readonly richer?: boolean;
}

type ChosenSpace = CoarseSpace & { readonly kind: "lattice" | "box" | "overlay" | "algebraic" };

/** Hats bear a few inclusions up to this contrast, and anisotropy in this share of the cells. */
const [WORST_CONTRAST, MOST_ANISOTROPIC] = [5e3, 0.02];
/** Below this many nodes the algebraic set-up is too cheap to be worth avoiding. */
const OVERLAY_FROM = 100_000;
/** Up to this many unknowns, factoring the coarse matrix costs next to nothing. */
const FREE_SIZE = 1500;
const MOST_PER_SUBDOMAIN = 6;
const FEWEST_NODES_PER_FUNCTION = 6;

/** Hats where the operator is close enough to a Laplacian, and functions built from the operator elsewhere. */
export async function chooseCoarseSpace(system: System, evidence: Evidence): Promise<ChosenSpace> {
  const { subdomains, blocks, magnitudes, jacobian, diffusion, richer } = evidence;
  const { nodeCount, fields } = system;
  const [dimension, width] = [cellDimensionOf(system), enrichedWidth(system)];
  // Aggregates know nothing of a flow or of bending, so there the same kind of space is made finer.
  const refines = richer && system.grid !== undefined && width > fields.length;
  const isMild =
    (!richer || refines) &&
    !(diffusion && (diffusion.contrast > WORST_CONTRAST || diffusion.anisotropicShare > MOST_ANISOTROPIC)) &&
    !isStretched(system) &&
    !(await hasRoughField(system, magnitudes));
  if (isMild && blocks && system.lattice)
    return Object.assign(latticeSpace(system, blocks), { kind: "lattice" as const });

  if (isMild && blocks && system.grid) {
    const { cells } = system.grid;
    const finer = blocks.map((along, axis) => Math.max(along, Math.min(2 * along, cells[axis] >> 1)));
    return { ...boxSpace(system, system.grid, refines ? finer : blocks), kind: "box" };
  }
  const size = (perSubdomain: number): number => {
    // A coarse level that loses a flow's eddies costs a ramp, which is dearer than its factors.
    const free = system.roles?.some(({ isMultiplier }) => isMultiplier) ? 2 * FREE_SIZE : FREE_SIZE;
    // Where each function becomes several, half as many give the same accuracy.
    const share = width > fields.length ? 0.5 : 1;
    const wanted = Math.max(share * perSubdomain * subdomains, free / width / (dimension === 3 ? 2 : 1));
    return Math.ceil(
      Math.min(
        wanted,
        MOST_PER_SUBDOMAIN * subdomains,
        (nodeCount * fields.length) / width / FEWEST_NODES_PER_FUNCTION,
      ),
    );
  };
  const overlay = isMild && nodeCount >= OVERLAY_FROM ? overlaySpace(system, size(1)) : undefined;
  if (overlay) return Object.assign(overlay, { kind: "overlay" as const });
  const perSubdomain = (isMild ? 1.5 : richer ? MOST_PER_SUBDOMAIN : 3) / (dimension === 3 ? 2 : 1);
  return Object.assign(algebraicSpace(system, await jacobian(), size(perSubdomain)), { kind: "algebraic" as const });
}
