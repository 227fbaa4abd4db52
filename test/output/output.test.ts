import fc from "fast-check";
import { decode } from "fast-png";
import { describe, expect, test } from "vitest";
import { boxMesh } from "../../src/mesh/box.js";
import { base64Parts, joinBytes } from "../../src/output/bytes.js";
import { colourAt } from "../../src/output/colour-map.js";
import { toCsv } from "../../src/output/csv.js";
import { defaultView, rasterise } from "../../src/output/drawing/raster.js";
import { toPng } from "../../src/output/png.js";
import { toPvd } from "../../src/output/pvd.js";
import { plotSvg } from "../../src/output/svg-plot.js";
import { drawableRange, linearTicks } from "../../src/output/ticks.js";
import { toVtu } from "../../src/output/vtu.js";
import { lacksMeshio, mixedSolid, nodeData, readWithMeshio } from "../mesh/tools.js";

const text = (bytes) => new TextDecoder().decode(bytes);
const unitBox = (cells, cut = "simplices") =>
  boxMesh({ origin: cells.map(() => 0), size: cells.map(() => 1), cells }, cut);
const cellData = (mesh, name, values) => ({
  mesh,
  location: "cell",
  fields: { [name]: { values: Float64Array.from(values) } },
});

describe.skipIf(lacksMeshio())("meshio reads back", () => {
  test("node values exactly, on triangles that all turn anticlockwise", () => {
    const data = nodeData(unitBox([1, 1]), (x, y) => Math.PI * x + y / 3);
    expect(readWithMeshio(toVtu(data))).toEqual({
      points: [
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0],
        [1, 1, 0],
      ],
      cells: [
        [
          "triangle",
          [
            [0, 1, 3],
            [0, 3, 2],
          ],
        ],
      ],
      node: { u: [...data.fields.u.values] },
      cell: {},
    });
  });

  test("cell values under an awkward name, on every solid", () => {
    const name = `θ <a & "b">`;
    const { cells, cell } = readWithMeshio(toVtu(cellData(mixedSolid(), name, [1, 2, 3, 4])));
    expect(cells).toEqual([
      ["tetra", [[4, 5, 8, 11]]],
      ["pyramid", [[4, 5, 6, 7, 8]]],
      ["wedge", [[1, 9, 2, 5, 10, 6]]],
      ["hexahedron", [[0, 1, 2, 3, 4, 5, 6, 7]]],
    ]);
    expect(cell).toEqual({ [name]: [1, 2, 3, 4] });
  });
});

test.each([1, 2])("a box of order %d is written the same from its clone, as the demo's worker has it", (order) => {
  const data = nodeData(boxMesh({ origin: [0, 0], size: [1, 1], cells: [2, 1] }, "simplices", order), (x) => x);
  expect(toVtu(structuredClone(data))).toEqual(toVtu(data));
});

test("base64 agrees with Node's, however the bytes are cut", () => {
  fc.assert(
    fc.property(
      fc.array(fc.uint8Array()),
      (parts) => text(joinBytes(base64Parts(parts))) === Buffer.concat(parts).toString("base64"),
    ),
    { seed: 1 },
  );
});

test("CSV reads back exactly", () => {
  const data = nodeData(unitBox([70, 70]), (x, y) => Math.exp(-90 * x) / (1 + y));
  const [header, ...rows] = text(toCsv(data))
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  expect(header).toEqual(["x", "y", "u"]);
  expect(rows.flatMap(([x, y]) => [Number(x), Number(y)])).toEqual([...data.mesh.coordinates]);
  expect(rows.map((row) => Number(row[2]))).toEqual([...data.fields.u.values]);
});

test("CSV gives cell centres, and a heading is never a formula", () => {
  expect(text(toCsv(cellData(unitBox([2], "whole"), '=f("a",1)', [3, 4])))).toBe(`x,"'=f(""a"",1)"\n0.25,3\n0.75,4\n`);
});

test("a series lists its files, escaped", () => {
  expect(text(toPvd([{ time: 0.5, file: "a&b.vtu" }]))).toContain(
    '<DataSet timestep="0.5" part="0" file="a&amp;b.vtu"/>',
  );
});

test.each([
  [[3, 2], "simplices"],
  [[3, 2], "whole"],
  [[2, 3, 2], "simplices"],
  [[2, 3, 3], "simplices"],
  [[2, 3, 2], "whole"],
])("a linear field is rasterised exactly on %j %s", (cells, cut) => {
  const field = (x, y, z = 0.5) => x + 10 * y + 100 * z;
  const { mesh, fields } = nodeData(unitBox(cells, cut), field);
  const image = rasterise(mesh, fields.u.values, { location: "node", view: defaultView(mesh), width: 9, height: 9 });
  for (const [i, value] of image.entries())
    expect(value).toBeCloseTo(field(((i % 9) + 0.5) / 9, 1 - (Math.floor(i / 9) + 0.5) / 9), 10);
});

test("a slice shows each cell's value, and nothing outside the mesh", () => {
  const mesh = mixedSolid();
  const view = {
    ...defaultView(mesh),
    axes: [0, 1],
    ranges: [
      { min: 0, max: 2 },
      { min: 0, max: 0.8 },
    ],
    slice: { axis: 2, at: 0.5 },
  };
  const image = rasterise(mesh, [1, 2, 3, 4], { location: "cell", view, width: 4, height: 1 });
  expect([...image]).toEqual([4, 4, 3, Number.NaN]);
});

test("a picture has the least value's colour on the left and the greatest's on the right", () => {
  const { width, height, data } = decode(toPng(cellData(unitBox([2, 1], "whole"), "p", [-1, 7])));
  const pixel = (share) => [...data.subarray(3 * ((height >> 1) * width + Math.round(share * width))).subarray(0, 3)];
  expect([pixel(0.3), pixel(0.7)]).toEqual([colourAt(0), colourAt(1)]);
});

test("a line plot of a rising field rises", () => {
  const { width, height, data } = decode(toPng(nodeData(unitBox([5]), (x) => x)));
  const isBlue = (at) => data[3 * at + 2] - data[3 * at] > 100;
  const curveRow = (share) => [...Array(height).keys()].find((y) => isBlue(y * width + Math.round(share * width)));
  expect(curveRow(0.3) - curveRow(0.8)).toBeGreaterThan(height / 3);
});

test.each([0, 1e-310, 1.7e308, Number.NaN, Infinity])("a failed solve's value %d can be drawn", (value) => {
  for (const cells of [[2], [2, 1]])
    expect(decode(toPng(nodeData(unitBox(cells), (x) => value * Math.sign(x - 0.7)))).width).toBeGreaterThan(720);
});

test("ticks are few, and their labels are distinct and true", () => {
  const property = fc.property(fc.double({ noNaN: true }), fc.double({ noNaN: true }), (a, b) => {
    const range = drawableRange(Math.min(a, b), Math.max(a, b));
    const ticks = linearTicks(range, 6);
    expect(new Set(ticks.map(({ label }) => label)).size).toBe(ticks.length);
    expect(ticks.length).toBeGreaterThan(1);
    expect(ticks.length).toBeLessThan(8);
    for (const { value, label } of ticks) expect(Math.abs(label - value)).toBeLessThan((range.max - range.min) / 100);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a chart escapes its text, spaces decades evenly and leaves a gap at zero", () => {
  const points = [1, 1e-2, 1e-4, 0, 1e-6].map((y, x) => [x, y]);
  const svg = plotSvg({
    title: "<b>",
    x: { label: "n" },
    y: { label: "e", log: true },
    series: [{ name: "a&b", points, dashed: true }],
  });
  expect(svg).not.toMatch(/<b>|a&b|NaN|Infinity/);
  expect(svg).toContain("a&amp;b");
  const path = /<path d="([^"]*)"[^>]*dasharray/.exec(svg)[1];
  expect(path.replace(/[^ML]/g, "")).toBe("MLLM");
  const [a, b, c] = [...path.matchAll(/ ([\d.]+)/g)].map((match) => Number(match[1]));
  expect(b).toBeGreaterThan(a);
  expect(c - b).toBeCloseTo(b - a, 0);
});
