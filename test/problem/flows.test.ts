import { expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { gmshSaves, lacksGmsh } from "../mesh/tools.js";

const linear = { u: { flux: "-grad(u)", boundary: [{ on: "all", value: "x + 2 * y + 3 * z" }] } };
const closeTo = (flows) =>
  Object.fromEntries(Object.entries(flows).map(([side, flow]) => [side, { u: expect.closeTo(flow, 7) }]));
const OF_A_BRICK = { left: -0.5, right: 0.5, bottom: -2, top: 2, back: -6, front: 6 };

test.each(["fem", "fv"])("%s gives each side of a brick the flow of a linear solution", async (scheme) => {
  const { flows } = await solve({ mesh: { size: [2, 1, 0.5], cells: [5, 4, 3], scheme }, equations: linear });
  expect(flows).toEqual(closeTo(OF_A_BRICK));
});

test("so does a Gmsh mesh, whose groups share their edges", async ({ skip }) => {
  skip(lacksGmsh());
  const groups = Object.keys(OF_A_BRICK).map((side, k) => `Physical Surface("${side}") = {${k + 1}};`);
  const brick = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 2, 1, 0.5}; Physical Volume("brick") = {1};';
  const [mesh] = gmshSaves([brick, ...groups, "Mesh 3;"].join("\n"), [""]);
  const { flows } = await solve({ mesh: { file: "m.msh" }, equations: linear }, { files: { "m.msh": mesh } });
  expect(flows).toEqual(closeTo(OF_A_BRICK));
});

test("in a time step the flows add up to what is stored", async () => {
  const boundary = [
    { on: ["left", "bottom"], value: "1 + x * y" },
    { on: "top", inflow: "2 - u" },
  ];
  const { flows, fields } = await solve({
    mesh: { size: [1, 1], cells: [7, 9] },
    equations: { u: { storage: "u", flux: "-(1 + u^2) * grad(u)", boundary } },
    time: { end: 0.1, steps: 1 },
  });
  expect(Object.values(flows).reduce((sum, { u }) => sum + u, 0)).toBeCloseTo(fields.u.mean / 0.1, 6);
});
