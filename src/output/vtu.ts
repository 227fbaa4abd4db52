import { cellJacobian, determinant, identity, measureRule } from "../mesh/cell-map.js";
import { nodesOf, quadraticParents } from "../mesh/elements.js";
import { blockSize, type CellBlock, cellCount, cellDimension, type Mesh, nodeCount, type Shape } from "../mesh/mesh.js";
import { cornerLists } from "../mesh/shapes.js";
import { base64Parts, joinBytes, type Parts, partsFrom } from "./bytes.js";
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

const ARRAYS = { Float64: Float64Array, Int32: Int32Array, UInt8: Uint8Array };
type Values = InstanceType<(typeof ARRAYS)[keyof typeof ARRAYS]>;

/** Points or cells with `width` numbers each. `fill` fills the zeroed `out` with those from `first` on. */
interface Stretch {
  readonly count: number;
  readonly width: number;
  fill(first: number, out: Values): void;
}

/** A large mesh is never held whole as bytes, but only so many of its points or cells. */
const ITEMS_PER_PART = 2 ** 15;

function* dataArray(
  type: keyof typeof ARRAYS,
  attributes: string,
  stretches: readonly Stretch[],
): Generator<string | Uint8Array> {
  const size = ARRAYS[type].BYTES_PER_ELEMENT;
  function* bytes(): Generator<Uint8Array> {
    const length = stretches.reduce((total, { count, width }) => total + size * count * width, 0);
    yield new Uint8Array(BigUint64Array.of(BigInt(length)).buffer);
    for (const { count, width, fill } of stretches) {
      const room = new ARRAYS[type](width * Math.min(count, ITEMS_PER_PART));
      for (let first = 0; first < count; first += ITEMS_PER_PART) {
        const out = room.fill(0).subarray(0, width * (count - first));
        fill(first, out);
        yield new Uint8Array(out.buffer, 0, out.byteLength);
      }
    }
  }
  yield `<DataArray type="${type}" ${attributes} format="binary">`;
  yield* base64Parts(bytes());
  yield "</DataArray>\n";
}

/** VTK's vectors have three components and its matrices nine, so the axes that a quantity lacks get zeros. */
function quantityArray({ name, rank, components }: Quantity): Parts {
  const width = 3 ** rank;
  const axes = rank === 0 ? 1 : Math.round(components.length ** (1 / rank));
  const fill = (first: number, out: Values): void => {
    for (const [k, values] of components.entries())
      for (let at = 3 * Math.floor(k / axes) + (k % axes), i = first; at < out.length; at += width)
        out[at] = values[i++];
  };
  const attributes = `Name="${escapeXml(name)}"${rank === 0 ? "" : ` NumberOfComponents="${width}"`}`;
  return dataArray("Float64", attributes, [{ count: components[0].length, width, fill }]);
}

function pointsIn3D(mesh: Mesh): Stretch {
  const { coordinates, dimension, beyond } = mesh;
  const fill = (first: number, out: Values): void => {
    for (let from = first * dimension, to = 0; to < out.length; to += 3)
      for (let axis = 0; axis < 3; axis++)
        out[to + axis] = axis < dimension ? coordinates[from++] : (beyond?.[axis - dimension] ?? 0);
  };
  return { count: nodeCount(mesh), width: 3, fill };
}

function connectivity(mesh: Mesh, block: CellBlock): Stretch {
  const { orders } = vtkCell(block);
  const elements = nodesOf(block);
  const { arity, translates } = elements;
  const [inside] = measureRule(block.shape).points;
  const jacobian = identity();
  // A shell or a network has no right way round, and keeps the one that it was given.
  const isSigned = cellDimension(mesh) === mesh.dimension;
  const orderAt = (nodes: Int32Array, start: number): number[] => {
    cellJacobian(mesh, nodes, start, inside, jacobian);
    return orders[isSigned && determinant(jacobian) < 0 ? 1 : 0];
  };
  const model = translates && orderAt(translates.corners, 0).map((corner) => translates.corners[corner]);
  const fill = (first: number, out: Values): void => {
    if (model)
      for (let cell = first, at = 0; at < out.length; cell++)
        for (let i = 0, shift = translates.shiftOf(cell); i < arity; i++) out[at++] = model[i] + shift;
    else
      for (let start = first * arity, at = 0, { nodes } = elements; at < out.length; start += arity)
        for (let i = 0, order = orderAt(nodes, start); i < arity; i++) out[at++] = nodes[start + order[i]];
  };
  return { count: blockSize(block), width: arity, fill };
}

function* cellArrays(mesh: Mesh): Generator<string | Uint8Array> {
  const cells = mesh.blocks.map((block) => connectivity(mesh, block));
  const offsets = cells.map(({ count, width }, k): Stretch => {
    const before = cells.slice(0, k).reduce((total, earlier) => total + earlier.count * earlier.width, 0);
    const fill = (first: number, out: Values): void => {
      for (let i = 0; i < out.length; i++) out[i] = before + width * (first + i + 1);
    };
    return { count, width: 1, fill };
  });
  const types = mesh.blocks.map(
    (block): Stretch => ({ count: blockSize(block), width: 1, fill: (_, out) => void out.fill(vtkCell(block).type) }),
  );
  yield* dataArray("Int32", 'Name="connectivity"', cells);
  yield* dataArray("Int32", 'Name="offsets"', offsets);
  yield* dataArray("UInt8", 'Name="types"', types);
}

/** A VTK unstructured grid, for ParaView. */
export function vtuParts(results: Results): Parts {
  const { mesh, location, displacement } = results;
  const section = location === "node" ? "PointData" : "CellData";
  const quantities = quantitiesOf(allFields(results));
  // ParaView warps by the active vector, which is therefore the displacement.
  const candidates = [...quantities.filter(({ name }) => name === displacement), ...quantities];
  const active = ATTRIBUTES.map((attribute, rank) => {
    const first = candidates.find((quantity) => quantity.rank === rank);
    return first ? ` ${attribute}="${escapeXml(first.name)}"` : "";
  });
  return partsFrom(function* () {
    yield '<?xml version="1.0" encoding="UTF-8"?>\n';
    yield '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n';
    yield `<UnstructuredGrid>\n<Piece NumberOfPoints="${nodeCount(mesh)}" NumberOfCells="${cellCount(mesh)}">\n`;
    yield `<${section}${active.join("")}>\n`;
    for (const quantity of quantities) yield* quantityArray(quantity);
    yield `</${section}>\n<Points>\n`;
    yield* dataArray("Float64", 'Name="Points" NumberOfComponents="3"', [pointsIn3D(mesh)]);
    yield "</Points>\n<Cells>\n";
    yield* cellArrays(mesh);
    yield "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
  });
}

export function toVtu(results: Results): Uint8Array {
  return joinBytes(vtuParts(results));
}
