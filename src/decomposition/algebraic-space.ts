import { range } from "../common/numbers.js";
import { rowCount, type SparseMatrix } from "../linalg/sparse.js";
import { cellDimensionOf, type System } from "../problem/system.js";
import { type Aggregates, aggregate, frontOrder, typicalStrength } from "./algebraic/aggregation.js";
import { fineNetwork } from "./algebraic/conductances.js";
import { type Basis, coarseNetwork, type Network } from "./algebraic/network.js";
import { RowBuilder } from "./algebraic/row-builder.js";
import type { CoarseSpace } from "./coarse-space.js";
import { ownBlock } from "./field-view.js";
import { fadingSpace, partitionOf } from "./lift.js";
import { isStretched } from "./sampling.js";

/** A tie counts as strong from this share of the level's typical one. */
const STRENGTH = 0.25;
const DAMPING = 0.7;
/** Coarsening stops within this factor of the target. */
const SLACK = 1.4;
/** Smoothing sweeps over the finished functions may visit this many graph entries in all. */
const SWEEP_BUDGET = 4e6;
const MOST_SWEEPS = 6;
/** With as many aggregates as its velocity, a pressure is unstable on stretched cells, where the two lie differently. */
const MULTIPLIER_SHARE = 0.4;

/** About `targetSize` functions per field, by smoothed aggregation of the diffusion that the Jacobian shows. */
export function algebraicSpace(system: System, jacobian: SparseMatrix, targetSize: number): CoarseSpace {
  const links = system.graph.starts[system.nodeCount];
  const isSolid = system.coordinates ? cellDimensionOf(system) === 3 : links > 10 * system.nodeCount;
  const sweeps = Math.min(MOST_SWEEPS, Math.floor(SWEEP_BUDGET / links / system.fields.length));
  const entries = (isSolid ? 6 : 4) + (sweeps > 1 ? 1 : 0);
  return fadingSpace(system, (view) => {
    const network = fineNetwork(view, ownBlock(system, view, jacobian));
    const order = system.lattice ? range(view.nodeCount) : frontOrder(network);
    const isThinned = system.roles?.[view.field].isMultiplier && isStretched(system);
    const target = isThinned ? MULTIPLIER_SHARE * targetSize : targetSize;
    let basis = coarsen(network, order, Math.max(1, target), entries, entries + 2);
    // Aggregation leaves terraces, which cost GMRES little but spoil a nonlinear coarse problem.
    const strengthThreshold = STRENGTH * typicalStrength(network);
    for (let sweep = 0; sweep < sweeps; sweep++) basis = smooth(network, basis, strengthThreshold, entries);
    return partitionOf(basis);
  });
}

/** Functions with at most `entries` values a row, and `innerEntries` on the levels between. */
function coarsen(network: Network, order: Int32Array, target: number, entries: number, innerEntries: number): Basis {
  const strengthThreshold = STRENGTH * typicalStrength(network);
  const groups = chooseAggregates(network, order, strengthThreshold, target);
  const basis = smooth(network, indicators(groups), strengthThreshold, entries);
  if (groups.count <= SLACK * target) return basis;
  return compose(
    basis,
    coarsen(coarseNetwork(network, basis), range(basis.width), target, innerEntries, innerEntries),
    entries,
  );
}

function chooseAggregates(network: Network, order: Int32Array, strengthThreshold: number, target: number): Aggregates {
  const size = network.masses.length;
  const full = aggregate(network, order, strengthThreshold, size);
  if (full.count < target / 1.25)
    return aggregate(network, order, strengthThreshold, Math.max(1, size / target / 1.1 - 1));
  if (full.count <= Math.max(SLACK * target, 0.9 * size)) return full;
  // Hardly anything is connected any more, so any grouping is as good as another.
  const count = Math.floor(target);
  return { of: full.of.map((name) => Math.floor((name * count) / full.count)), count };
}

function indicators({ of, count }: Aggregates): Basis {
  const starts = new Int32Array(of.length + 1);
  const columns = new Int32Array(of.length);
  let used = 0;
  for (let node = 0; node < of.length; node++) {
    if (of[node] >= 0) columns[used++] = of[node];
    starts[node + 1] = used;
  }
  return { width: count, starts, columns, values: new Float32Array(used).fill(1) };
}

/** A damped Jacobi step on every function. A node that its ties can barely move takes a shorter one. */
function smooth({ ties, grounding, masses }: Network, basis: Basis, strengthThreshold: number, entries: number): Basis {
  const { starts, columns, values } = ties;
  const rows = new RowBuilder(masses.length, basis.width, entries);
  for (let node = 0; node < masses.length; node++) {
    const end = starts[node + 1];
    let pull = Math.max(grounding[node], 0);
    for (let k = starts[node]; k < end; k++) if (values[k] > 0) pull += values[k];
    const step = pull > 0 ? DAMPING / Math.max(pull, 2 * strengthThreshold * masses[node]) : 0;
    rows.addRow(basis, node, 1 - step * pull);
    for (let k = starts[node]; k < end; k++) if (values[k] > 0) rows.addRow(basis, columns[k], step * values[k]);
    rows.endRow();
  }
  return rows.finish();
}

function compose(fine: Basis, coarse: Basis, entries: number): Basis {
  const { starts, columns, values } = fine;
  const rows = new RowBuilder(rowCount(fine), coarse.width, entries);
  for (let row = 0; row < starts.length - 1; row++) {
    for (let k = starts[row]; k < starts[row + 1]; k++) rows.addRow(coarse, columns[k], values[k]);
    rows.endRow();
  }
  return rows.finish();
}
