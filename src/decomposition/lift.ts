import { once } from "../common/once.js";
import { accumulate, rowCount, type SparseMatrix } from "../linalg/sparse.js";
import type { System } from "../problem/system.js";
import type { CoarseSpace, Jump } from "./coarse-space.js";
import { type FieldView, fieldViews } from "./field-view.js";
import { needsLinearFunctions, withLinearFunctions } from "./linear-enrichment.js";

type Basis = SparseMatrix<Float32Array>;

/** A shortfall below this is float32 rounding. */
const ROUNDING = 2e-6;

/** A field's functions. They add up to one, except that they fade towards fixed nodes. */
export interface PartitionOfUnity {
  readonly width: number;
  /** With a row per node. */
  basis(): Basis;
  /** Where the basis need not be built: as `CoarseSpace.prolongationAt`. */
  rowsAt?(nodes: Int32Array): Basis;
  /** What their sum lacks of one. */
  shortfall(node: number): number;
}

export function partitionOf(basis: Basis): PartitionOfUnity {
  return { width: basis.width, basis: () => basis, shortfall: (node) => shortfall(basis, node) };
}

/** A coarse space from each field's functions. The lift makes up their shortfall with the fixed values nearby. */
export function fadingSpace(system: System, functionsOf: (view: FieldView) => PartitionOfUnity): CoarseSpace {
  const views = fieldViews(system);
  const isLeftOut = ({ field }: FieldView): boolean => system.roles?.[field].isHyperbolic === true;
  const partitions = views.map((view) => (isLeftOut(view) ? partitionOf(noFunctions(view)) : functionsOf(view)));
  const enriched = partitions.map((partition, field) =>
    partition.width > 0 && needsLinearFunctions(system, field)
      ? partitionOf(withLinearFunctions(partition.basis(), views[field], system.periods))
      : partition,
  );
  const prolongation = once(() => {
    const bases = enriched.map((partition) => partition.basis());
    return withoutPins(system, bases.length === 1 ? bases[0] : interleave(bases, system.layout.fieldOf));
  });
  return {
    get prolongation(): Basis {
      return prolongation();
    },
    prolongationAt: enriched.length === 1 && !system.pins?.length ? enriched[0].rowsAt : undefined,
    fields: Int32Array.from(enriched.flatMap(({ width }, field) => new Array<number>(width).fill(field))),
    addLift(jump: Jump, u: Float64Array): void {
      for (const view of views) if (!isLeftOut(view)) addFieldLift(view, partitions[view.field], jump, u);
    },
  };
}

function noFunctions({ nodeCount }: FieldView): Basis {
  return { width: 0, starts: new Int32Array(nodeCount + 1), columns: new Int32Array(0), values: new Float32Array(0) };
}

function withoutPins({ pins = [] }: System, basis: Basis): Basis {
  const { starts, columns, values } = basis;
  for (const pin of pins) {
    const [from, to] = [starts[pin], starts[pin + 1]];
    columns.copyWithin(from, to);
    values.copyWithin(from, to);
    for (let row = pin + 1; row < starts.length; row++) starts[row] -= to - from;
  }
  return basis;
}

function interleave(bases: readonly Basis[], fieldOf: Uint8Array): Basis {
  const total = bases.reduce((sum, basis) => sum + basis.starts[rowCount(basis)], 0);
  const starts = new Int32Array(fieldOf.length + 1);
  const columns = new Int32Array(total);
  const values = new Float32Array(total);
  const offsets = accumulate(Int32Array.of(0, ...bases.map(({ width }) => width)));
  const nextRows = new Int32Array(bases.length);
  for (let row = 0, used = 0; row < fieldOf.length; row++) {
    const field = fieldOf[row];
    const [basis, node] = [bases[field], nextRows[field]++];
    for (let k = basis.starts[node]; k < basis.starts[node + 1]; k++) {
      columns[used] = offsets[field] + basis.columns[k];
      values[used++] = basis.values[k];
    }
    starts[row + 1] = used;
  }
  return { width: offsets[bases.length], starts, columns, values };
}

/** What a row's sum lacks of one. */
export function shortfall({ starts, values }: SparseMatrix<Float32Array>, row: number): number {
  let rest = 1;
  for (let k = starts[row]; k < starts[row + 1]; k++) rest -= values[k];
  return rest > ROUNDING ? rest : 0;
}

/** Carries the jump inwards layer by layer, each node taking the mean of those that it was reached from. */
function addFieldLift(view: FieldView, partition: PartitionOfUnity, jump: Jump, u: Float64Array): void {
  const { graph, fixed, nodeCount, unknown } = view;
  const queue = new Int32Array(nodeCount);
  const layers = new Int32Array(nodeCount);
  const carried = new Float64Array(nodeCount);
  let [tail, pending] = [0, 0];
  for (let node = 0; node < nodeCount; node++)
    if (fixed[node]) {
      queue[tail++] = node;
      layers[node] = 1;
      carried[node] = jump(unknown(node));
    } else if (partition.shortfall(node) > 0) pending++;
  for (let head = 0; head < tail && pending > 0; head++) {
    const node = queue[head];
    let sum = 0;
    let sources = 0;
    for (let k = graph.starts[node]; k < graph.starts[node + 1]; k++) {
      const other = graph.columns[k];
      if (layers[other] === 0) {
        layers[other] = layers[node] + 1;
        queue[tail++] = other;
      } else if (layers[other] < layers[node]) {
        sum += carried[other];
        sources++;
      }
    }
    if (sources === 0) continue;
    carried[node] = sum / sources;
    const share = partition.shortfall(node);
    u[unknown(node)] += share * carried[node];
    if (share > 0) pending--;
  }
}
