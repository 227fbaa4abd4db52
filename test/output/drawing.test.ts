import fc from "fast-check";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { outsideView, projected, viewOf } from "../../src/output/drawing/camera.js";
import { figureOf, subjectsOf } from "../../src/output/drawing/figure.js";
import { Painting } from "../../src/output/drawing/painting.js";
import { streamlines } from "../../src/output/drawing/streamlines.js";
import { Surface, visibleFaces } from "../../src/output/drawing/surface.js";
import { toPng } from "../../src/output/png.js";
import { boxOf, fieldsOn, mapped, resultsOn } from "./results.js";

const SIDE = 120;
const sheetOf = (view) => ({ view, width: SIDE, height: SIDE, scale: 1 });
const image = (formula) => new Float64Array(SIDE ** 2).map((_, i) => formula(i % SIDE, Math.floor(i / SIDE)));
const flow = (across, down) => ({ across: image(across), down: image(down), width: SIDE, height: SIDE });
const radius = ([x, y]) => Math.hypot(x - 60, y - 60);

test("a vortex's streamlines are circles that close, run with it, and keep out of a hole", () => {
  const vortex = flow(
    (x, y) => (radius([x, y]) < 15 ? Number.NaN : 60 - y),
    (x) => x - 60,
  );
  const circles = streamlines(vortex, 10).filter((line) => radius(line[0]) < 58);
  expect(circles.length).toBeGreaterThanOrEqual(4);
  for (const line of circles) {
    const [[x0, y0], [x1, y1]] = line;
    expect(line.at(-1)).toEqual(line[0]);
    expect((x0 - 60) * (y1 - y0) - (y0 - 60) * (x1 - x0)).toBeGreaterThan(0);
    expect(radius(line[0])).toBeGreaterThan(15);
    expect(Math.max(...line.map(radius)) - Math.min(...line.map(radius))).toBeLessThan(0.01);
  }
});

test("a small eddy beside a stream gets a line of its own", () => {
  // The stream function is y - 30 exp(-r^2 / 60), about (37, 81).
  const bump = (x, y) => Math.exp(-((x - 37) ** 2 + (y - 81) ** 2) / 60);
  const stream = flow(
    (x, y) => 1 + (y - 81) * bump(x, y),
    (x, y) => (37 - x) * bump(x, y),
  );
  expect(streamlines(stream, 12).filter((line) => line.at(-1) === line[0])).toHaveLength(1);
});

test("the streamlines of any linear flow end, keep apart and leave no wide gap", () => {
  const entries = fc.array(fc.integer({ min: -3, max: 3 }), { minLength: 4, maxLength: 4 });
  const property = fc.property(entries, ([a, b, c, d]) => {
    fc.pre(a * d !== b * c);
    const along = (p, q) => (x, y) => p * (x - 50) + q * (y - 70);
    const lines = streamlines(flow(along(a, b), along(c, d)), 16);
    const gap = ([x, y], to) => Math.min(...to.flat().map(([u, v]) => (u - x) ** 2 + (v - y) ** 2)) ** 0.5;
    for (const [i, line] of lines.entries()) expect(gap(line.at(-1), lines.slice(0, i))).toBeGreaterThanOrEqual(8);
    for (const x of [20, 60, 100]) for (const y of [20, 60, 100]) expect(gap([x, y], lines)).toBeLessThan(24);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test.each([
  [1, "deformed to scale", 1],
  [1e-4, "deformation magnified 2000 times", 2000],
  [0, "deformed to scale", 1],
])("a displacement of %d is %s, under every field", (size, note, factor) => {
  const results = resultsOn(boxOf([2, 1], [2, 1], 2), { "u.x": () => 0, "u.y": (x) => (size * x) / 2, T: (x) => x });
  const { mesh, rest, notes } = figureOf({ ...results, displacement: "u" }, "T");
  expect(notes).toEqual([note]);
  expect([...rest.slice(-2), ...mesh.coordinates.slice(-2)]).toEqual([2, 1, 2, expect.closeTo(1 + factor * size, 12)]);
});

test("vectors and matrices are drawn by their norms, and only a vector unknown as a flow", () => {
  const mesh = boxOf([1, 1], [1, 1]);
  const constants = (values) => Object.fromEntries(Object.entries(values).map(([name, value]) => [name, () => value]));
  const derived = fieldsOn(mesh, constants({ "q.x": 5, "q.y": 12, "s.xx": 1, "s.xy": 1, "s.yx": -1, "s.yy": 1 }));
  const results = resultsOn(mesh, constants({ "u.x": 3, "u.y": -4 }), { derived });
  const figures = [...subjectsOf(results), "u.y"].map((name) => figureOf(results, name));
  expect(figures.map(({ label, values, direction }) => [label, values[0], direction?.isFlow])).toEqual([
    ["|u|", 5, true],
    ["|q|", 13, false],
    ["|s|", expect.closeTo(2, 12), undefined],
    ["u.y", -4, undefined],
  ]);
});

test("a pressure's peak is left off the scale, and said to be, but a lone scalar's is not", () => {
  const mesh = boxOf([1, 1], [20, 20]);
  const p = (x, y) => (x + y === 0 ? 1000 : x);
  expect(figureOf(resultsOn(mesh, { "u.x": p, "u.y": p, p }), "p")).toMatchObject({
    range: { min: 0, max: 1 },
    notes: ["peaks are off the scale"],
  });
  expect(figureOf(resultsOn(mesh, { p }), "p").range).toBeUndefined();
});

test("from any side, a pixel shows the point of a cube that is on its ray and faces the viewer", () => {
  const results = resultsOn(boxOf([1, 1, 1], [2, 1, 2]), { x: (x) => x, y: (_, y) => y, z: (_, __, z) => z });
  const figure = figureOf(results, "x");
  const property = fc.property(fc.integer({ min: -180, max: 180 }), (turn) => {
    const sheet = sheetOf(outsideView(figure, turn));
    const painting = new Painting(figure, sheet);
    const seen = Object.values(results.fields).map(({ values }) => painting.sample(values));
    const toViewer = [Math.sin((turn * Math.PI) / 180), 1, Math.cos((turn * Math.PI) / 180)];
    for (const [column, row] of [
      [60, 30],
      [45, 70],
      [80, 75],
    ]) {
      const point = Float64Array.from(seen, (values) => values[row * SIDE + column]);
      expect([...projected(point, 3, sheet).slice(0, 2)]).toEqual([expect.closeTo(column, 4), expect.closeTo(row, 4)]);
      expect(point.some((x, axis) => Math.abs(x - Number(toViewer[axis] > 0)) < 1e-6)).toBe(true);
    }
    expect(seen[0][0]).toBeNaN();
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test("a cube's outline is its twelve edges", () => {
  const mesh = boxOf([1, 1, 1], [3, 3, 3]);
  const points = projected(mesh.coordinates, 3, sheetOf(outsideView({ mesh })));
  expect(new Surface(visibleFaces(mesh), points).outline()).toHaveLength(12 * 3);
});

test("a network is lines, with nothing between them", () => {
  const vee = mapped(boxOf([2], [2]), (x) => [x, Math.abs(x - 1)]);
  const figure = figureOf(resultsOn(vee, { u: (x) => x }), "u");
  const sheet = sheetOf(viewOf(figure));
  const samples = new Painting(figure, sheet).sample(figure.values);
  const at = (...point) => {
    const [column, row] = projected(Float64Array.from(point), 2, sheet).map(Math.round);
    return samples[row * SIDE + column];
  };
  expect([at(0.5, 0.5), at(1.75, 0.75), at(1, 0.5)]).toEqual([expect.closeTo(0.5, 1), expect.closeTo(1.75, 1), NaN]);
});

test.each([Number.NaN, 1e300])("a failed solve's vector %d can be drawn, as a flow and as a solid", (value) => {
  const formulas = { "u.x": (x) => (x > 0.7 ? value : 0), "u.y": () => 0 };
  for (const displacement of [undefined, "u"])
    expect(decode(toPng(resultsOn(boxOf([1, 0.4], [2, 1]), formulas, { displacement }))).width).toBeGreaterThan(720);
});
