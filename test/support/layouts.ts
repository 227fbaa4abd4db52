/** Models whose fields live on different nodes, or whose mesh points share a node. */
import { boxMesh } from "../../src/mesh/box.js";
import { withPeriodicSides } from "../../src/mesh/periodic-box.js";
import { Definition } from "../../src/problem/definition.js";
import { finiteElements } from "../../src/problem/fem/index.js";

function modelOn(mesh, problem) {
  const model = finiteElements(new Definition({ mesh: {}, ...problem }, mesh), mesh);
  model.builder.refresh(false);
  return model;
}

const square = (cells, order) => boxMesh({ origin: [0, 0], size: [1, 1], cells }, "simplices", order);

/**
 * Poiseuille flow at a slant to the mesh, which Taylor-Hood elements hold exactly. Pressure is the first field, and
 * lives on the corners alone; its equation has a zero diagonal.
 */
export function channelFlow(cells) {
  const model = modelOn(square(cells, 2), {
    formulas: { s: "0.8 * y - 0.6 * x + 0.3", U: "4 * s * (1 - s) * [0.8, 0.6]", P: "12 - 8 * (0.8 * x + 0.6 * y)" },
    equations: {
      p: { source: "-div(u)", initial: "P / 2", boundary: [{ where: "x + y < 1e-9", value: "P" }] },
      u: {
        shape: "vector",
        order: 2,
        flux: "p * I - grad(u)",
        source: "-5 * grad(u) * u",
        initial: "U / 2",
        boundary: [{ on: "all", value: "U" }],
      },
    },
  });
  const speed = (across) => 4 * across * (1 - across);
  const exact = (field, x, y) =>
    field === 0 ? 12 - 8 * (0.8 * x + 0.6 * y) : [0.8, 0.6][field - 1] * speed(0.8 * y - 0.6 * x + 0.3);
  return { ...model, exact };
}

/** -laplace(u) + u + u^3 = f on a box whose right side is its left, with u = sin(2 pi x + 1) as the exact solution. */
export function periodicStrip(cells) {
  const model = modelOn(withPeriodicSides(square(cells, 1), [0]), {
    formulas: { wave: "sin(2 * pi * x + 1)" },
    equations: { u: { flux: "-grad(u)", source: "(1 + 4 * pi^2) * wave + wave^3 - u - u^3", initial: 0.5 } },
  });
  return { ...model, exact: (_field, x) => Math.sin(2 * Math.PI * x + 1) };
}
