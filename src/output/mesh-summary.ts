import { quote } from "../common/suggest.js";
import type { MeshDescription } from "../mesh/describe.js";
import { formatPoint } from "../mesh/geometry.js";
import { aligned } from "./columns.js";

const GROUP_KINDS = ["point", "curve", "surface", "volume"];

function plural(shape: string): string {
  return shape.endsWith("hedron") ? shape.replace(/on$/, "a") : `${shape}s`;
}

/** A mesh's description as text for a terminal, without a final line ending. */
export function formatMeshSummary(description: MeshDescription): string {
  const { dimension, cellDimension, nodes, joinedNodes, bounds, pieces, groups, worstCells } = description;
  const shapes = Object.entries(description.shapes).map(([shape, n]) => `${n} ${n === 1 ? shape : plural(shape)}`);
  const facts = [
    ["Dimension", cellDimension < dimension ? `${cellDimension}, in a space of ${dimension}` : dimension],
    [
      "Nodes",
      joinedNodes === undefined ? nodes : `${nodes}, of which ${joinedNodes} repeat others across periodic sides`,
    ],
    ["Cells", shapes.join(", ")],
    ["Bounds", `${formatPoint(bounds.min)} to ${formatPoint(bounds.max)}`],
    [["Length", "Area", "Volume"][cellDimension - 1], Number(description.measure.toPrecision(7))],
  ];
  if (pieces > 1)
    facts.push(["Pieces", `${pieces}, sharing no node. If they should be joined, use BooleanFragments or Coherence.`]);
  const groupRows = groups.map((group) => [
    group.name === undefined ? "-" : quote(group.name),
    group.tag ?? "-",
    GROUP_KINDS[group.dimension],
    group.elements,
    group.nodes,
  ]);
  const cellRows = worstCells.map(({ quality, shape, centre }) => [quality.toPrecision(3), shape, formatPoint(centre)]);
  return [
    ...aligned(facts),
    "",
    groups.length > 0 ? "Groups" : "No physical groups.",
    ...(groups.length > 0 ? aligned([["name", "number", "kind", "elements", "nodes"], ...groupRows], "  ") : []),
    "",
    "Worst cells (quality: measure over that of a regular cell with the same RMS edge; 1 is best)",
    ...aligned([["quality", "shape", "centre"], ...cellRows], "  "),
  ].join("\n");
}
