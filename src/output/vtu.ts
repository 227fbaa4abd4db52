import { cellJacobian, determinant, identity, measureRule } from "../mesh/cell-map.js";
import type { MeshFields } from "../mesh/fields.js";
import { CORNERS, cellCount, type Mesh, nodeCount, type Shape } from "../mesh/mesh.js";
import { cornerLists } from "../mesh/shapes.js";
import { base64, joinBytes } from "./bytes.js";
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

function pointsIn3D(mesh: Mesh): Float64Array {
  const { coordinates, dimension } = mesh;
  const points = new Float64Array(3 * nodeCount(mesh));
  for (let from = 0, to = 0; to < points.length; to += 3)
    for (let axis = 0; axis < dimension; axis++) points[to + axis] = coordinates[from++];
  return points;
}

function cellArrays(mesh: Mesh): (string | Uint8Array)[] {
  const connectivity = new Int32Array(mesh.blocks.reduce((total, { nodes }) => total + nodes.length, 0));
  const offsets = new Int32Array(cellCount(mesh));
  const types = new Uint8Array(offsets.length);
  const jacobian = identity();
  let cell = 0;
  let at = 0;
  for (const { shape, nodes } of mesh.blocks) {
    const [type, orders] = VTK_CELLS[shape];
    const [positive, negative] = cornerLists(orders);
    const [inside] = measureRule(shape).points;
    const corners = CORNERS[shape];
    for (let start = 0; start < nodes.length; start += corners, cell++) {
      cellJacobian(mesh, nodes, start, inside, jacobian);
      const order = determinant(jacobian) < 0 ? negative : positive;
      for (let i = 0; i < corners; i++) connectivity[at++] = nodes[start + order[i]];
      offsets[cell] = at;
      types[cell] = type;
    }
  }
  return Object.entries({ connectivity, offsets, types }).flatMap(([name, values]) =>
    dataArray(`Name="${name}"`, values),
  );
}

/** A VTK unstructured grid, for ParaView. */
export function toVtu({ mesh, location, fields }: MeshFields): Uint8Array {
  const section = location === "node" ? "PointData" : "CellData";
  const [shownFirst = ""] = Object.keys(fields);
  return joinBytes([
    '<?xml version="1.0" encoding="UTF-8"?>\n',
    '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n',
    `<UnstructuredGrid>\n<Piece NumberOfPoints="${nodeCount(mesh)}" NumberOfCells="${cellCount(mesh)}">\n`,
    `<${section} Scalars="${escapeXml(shownFirst)}">\n`,
    ...Object.entries(fields).flatMap(([name, { values }]) => dataArray(`Name="${escapeXml(name)}"`, values)),
    `</${section}>\n<Points>\n`,
    ...dataArray('Name="Points" NumberOfComponents="3"', pointsIn3D(mesh)),
    "</Points>\n<Cells>\n",
    ...cellArrays(mesh),
    "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
  ]);
}
