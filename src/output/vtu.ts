import { cellJacobian, determinant, identity, measureRule } from "../mesh/cell-map.js";
import { nodesOf, quadraticParents } from "../mesh/elements.js";
import { blockSize, type CellBlock, cellCount, cellDimension, type Mesh, nodeCount, type Shape } from "../mesh/mesh.js";
import { cornerLists } from "../mesh/shapes.js";
import { base64, joinBytes } from "./bytes.js";
import { allFields, type Quantity, quantitiesOf, type Results } from "./quantities.js";
import { escapeXml } from "./xml.js";

/**
 * VTK's number for each shape, and its order of the corners for a cell of positive and of negative orientation.
 * ParaView's integrals are signed, so every cell is written the right way round. VTK's wedge mirrors Gmsh's prism.
 */
const VTK_CELLS: Record<Shape, readonly [number, string]> = {
  point: [1, "0 0"],
  segment: [3, "01 10"],
  triangle: [5, "012 021"],
  quadrilateral: [9, "0123 0321"],
  tetrahedron: [10, "0123 0213"],
  pyramid: [14, "01234 03214"],
  prism: [13, "021354 012345"],
  hexahedron: [12, "01234567 03214765"],
};

/** VTK's number for each quadratic shape, and for each further node the corners, in VTK's order, that it lies between. */
const VTK_QUADRATIC_CELLS: Partial<Record<Shape, readonly [number, string]>> = {
  segment: [21, "01"],
  triangle: [22, "01 12 20"],
  quadrilateral: [28, "01 12 23 30 0123"],
  tetrahedron: [24, "01 12 20 03 13 23"],
  prism: [32, "01 12 20 34 45 53 03 14 25 0143 1254 2035"],
  hexahedron: [29, "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3276 0123 4567 01234567"],
};

const ATTRIBUTES = ["Scalars", "Vectors", "Tensors"];

/** VTK's number for a block's cells, and its order of their nodes for each orientation. */
function vtkCell({ shape, quadratic }: CellBlock): { type: number; orders: number[][] } {
  const [type, corners] = VTK_CELLS[shape];
  const further = quadratic && VTK_QUADRATIC_CELLS[shape];
  if (!further) return { type, orders: cornerLists(corners) };
  const keys = quadraticParents(shape).map((parents) => parents.toSorted().join());
  const nodeBetween = (parents: number[]): number => keys.indexOf(parents.toSorted().join());
  const orders = cornerLists(corners).map((order) => [
    ...order,
    ...cornerLists(further[1]).map((parents) => nodeBetween(parents.map((k) => order[k]))),
  ]);
  return { type: further[0], orders };
}

function dataArray(attributes: string, values: Float64Array | Int32Array | Uint8Array): (string | Uint8Array)[] {
  const type = values instanceof Float64Array ? "Float64" : values instanceof Int32Array ? "Int32" : "UInt8";
  const length = new Uint8Array(BigUint64Array.of(BigInt(values.byteLength)).buffer);
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  return [
    `<DataArray type="${type}" ${attributes} format="binary">`,
    base64(joinBytes([length, bytes])),
    "</DataArray>\n",
  ];
}

/** VTK's vectors have three components and its matrices nine, so the axes that a quantity lacks get zeros. */
function quantityArray({ name, rank, components }: Quantity): (string | Uint8Array)[] {
  const attributes = `Name="${escapeXml(name)}"`;
  if (rank === 0) return dataArray(attributes, components[0]);
  const width = 3 ** rank;
  const axes = Math.round(components.length ** (1 / rank));
  const tuples = new Float64Array(width * components[0].length);
  for (const [k, values] of components.entries()) {
    const offset = 3 * Math.floor(k / axes) + (k % axes);
    for (let i = 0; i < values.length; i++) tuples[width * i + offset] = values[i];
  }
  return dataArray(`${attributes} NumberOfComponents="${width}"`, tuples);
}

function pointsIn3D(mesh: Mesh): Float64Array {
  const { coordinates, dimension, beyond } = mesh;
  const points = new Float64Array(3 * nodeCount(mesh));
  for (let from = 0, to = 0; to < points.length; to += 3)
    for (let axis = 0; axis < 3; axis++)
      points[to + axis] = axis < dimension ? coordinates[from++] : (beyond?.[axis - dimension] ?? 0);
  return points;
}

function cellArrays(mesh: Mesh): (string | Uint8Array)[] {
  const connectivity = new Int32Array(
    mesh.blocks.reduce((total, block) => total + blockSize(block) * nodesOf(block).arity, 0),
  );
  const offsets = new Int32Array(cellCount(mesh));
  const types = new Uint8Array(offsets.length);
  const jacobian = identity();
  // A shell or a network has no right way round, and keeps the one that it was given.
  const isSigned = cellDimension(mesh) === mesh.dimension;
  let cell = 0;
  let at = 0;
  for (const block of mesh.blocks) {
    const { type, orders } = vtkCell(block);
    const { nodes, arity } = nodesOf(block);
    const [inside] = measureRule(block.shape).points;
    for (let start = 0; start < nodes.length; start += arity, cell++) {
      cellJacobian(mesh, nodes, start, inside, jacobian);
      const order = orders[isSigned && determinant(jacobian) < 0 ? 1 : 0];
      for (let i = 0; i < arity; i++) connectivity[at++] = nodes[start + order[i]];
      offsets[cell] = at;
      types[cell] = type;
    }
  }
  return Object.entries({ connectivity, offsets, types }).flatMap(([name, values]) =>
    dataArray(`Name="${name}"`, values),
  );
}

/** A VTK unstructured grid, for ParaView. */
export function toVtu(results: Results): Uint8Array {
  const { mesh, location, displacement } = results;
  const section = location === "node" ? "PointData" : "CellData";
  const quantities = quantitiesOf(allFields(results));
  // ParaView warps by the active vector, which is therefore the displacement.
  const candidates = [...quantities.filter(({ name }) => name === displacement), ...quantities];
  const active = ATTRIBUTES.map((attribute, rank) => {
    const first = candidates.find((quantity) => quantity.rank === rank);
    return first ? ` ${attribute}="${escapeXml(first.name)}"` : "";
  });
  return joinBytes([
    '<?xml version="1.0" encoding="UTF-8"?>\n',
    '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n',
    `<UnstructuredGrid>\n<Piece NumberOfPoints="${nodeCount(mesh)}" NumberOfCells="${cellCount(mesh)}">\n`,
    `<${section}${active.join("")}>\n`,
    ...quantities.flatMap(quantityArray),
    `</${section}>\n<Points>\n`,
    ...dataArray('Name="Points" NumberOfComponents="3"', pointsIn3D(mesh)),
    "</Points>\n<Cells>\n",
    ...cellArrays(mesh),
    "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
  ]);
}
