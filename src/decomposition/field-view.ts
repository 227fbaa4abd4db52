import { range } from "../common/numbers.js";
import { once } from "../common/once.js";
import type { Pattern, SparseMatrix } from "../linalg/sparse.js";
import { placesOf, subgraph } from "../problem/connectivity.js";
import { coordinatesAt, type System } from "../problem/system.js";

/** One field as a scalar problem, on the nodes where it lives. Coarse spaces are built a field at a time. */
export interface FieldView extends Pick<System, "nodeCount" | "graph" | "coordinates" | "dimension" | "lattice"> {
  readonly field: number;
  /** 1 for each of its nodes with a boundary value. */
  readonly fixed: Uint8Array;
  /** The System's unknown at one of its nodes. */
  unknown(node: number): number;
}

function viewOf(system: System, field: number): FieldView {
  const { layout, dimension, pins = [] } = system;
  const fixed = pins.length > 0 ? system.fixed.slice() : system.fixed;
  for (const pin of pins) fixed[pin] = 0;
  const nodes = layout.unequal && range(layout.nodeCount).filter((node) => layout.unknown(node, field) >= 0);
  const nodeCount = nodes?.length ?? layout.nodeCount;
  const unknown = (node: number): number => layout.unknown(nodes ? nodes[node] : node, field);
  const graph = once(() => (nodes ? subgraph(system.graph, nodes, placesOf(nodes, layout.nodeCount)) : system.graph));
  return {
    field,
    nodeCount,
    dimension,
    lattice: system.lattice,
    get coordinates(): Float64Array | undefined {
      return nodes ? coordinatesAt(system, nodes) : system.coordinates;
    },
    get graph(): Pattern {
      return graph();
    },
    fixed: layout.fieldCount === 1 ? fixed : new Uint8Array(nodeCount).map((_, node) => fixed[unknown(node)]),
    unknown,
  };
}

export function fieldViews(system: System): FieldView[] {
  return system.fields.map((_, field) => viewOf(system, field));
}

/** A field's own block of the Jacobian, with an entry for each of its graph's. */
export function ownBlock({ layout }: System, view: FieldView, { starts, columns, values }: SparseMatrix): Float64Array {
  if (layout.fieldCount === 1) return values;
  const { fieldOf } = layout;
  const block = new Float64Array(view.graph.starts[view.nodeCount]);
  for (let node = 0, used = 0; node < view.nodeCount; node++)
    for (let row = view.unknown(node), k = starts[row]; k < starts[row + 1]; k++)
      if (fieldOf[columns[k]] === view.field) block[used++] = values[k];
  return block;
}
