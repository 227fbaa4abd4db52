// The lid-driven, buoyant cavity in velocity and vorticity, with upwind differences: the model of PETSc's SNES
// tutorial 19. It shows a discretisation of your own, given to `solveSystem` as elements.
//
//     node examples/cavity.js [GRASHOF] [FILE.png | FILE.csv]
//
//   -lap(u) - d(omega)/dy = 0        -lap(omega) + [u, v] . grad(omega) - grashof dT/dx = 0
//   -lap(v) + d(omega)/dx = 0        -lap(T) + prandtl [u, v] . grad(T) = 0
import { writeFileSync } from "node:fs";
import { solveSystem, toCsv, toPng } from "raspen";

const n = 61;
const grashof = Number(process.argv[2] ?? 1.3373e4);
const file = process.argv[3];

// Each link joins a node to a neighbour in the direction (ex, ey). Four links make up the five-point stencil, and
// couple fewer nodes than one element with five corners would, which keeps the local matrices narrow.
const newLinks = () => ({ nodes: [], data: { ex: [], ey: [] } });
const [inside, walls] = [newLinks(), newLinks()];
function link({ nodes, data }, node, ex, ey) {
  nodes.push(node, node + ex + n * ey);
  data.ex.push(ex);
  data.ey.push(ey);
}

const [coordinates, squares, sides, floor, lid] = [[], [], [], [], []];
for (let node = 0; node < n * n; node++) {
  const [i, j] = [node % n, Math.floor(node / n)];
  coordinates.push(i / (n - 1), j / (n - 1));
  if (i < n - 1 && j < n - 1) squares.push(node, node + 1, node + n + 1, node + n);
  if (i === 0 || i === n - 1) {
    sides.push(node);
    link(walls, node, i === 0 ? 1 : -1, 0);
  } else if (j === 0 || j === n - 1) {
    (j === 0 ? floor : lid).push(node);
    link(walls, node, 0, j === 0 ? 1 : -1);
  } else
    for (const way of [-1, 1]) {
      link(inside, node, way, 0);
      link(inside, node, 0, way);
    }
}

const solution = await solveSystem({
  nodeCount: n * n,
  fields: ["u", "v", "omega", "T"],
  coordinates,
  cells: { shape: "quadrilateral", nodes: squares },
  parameters: { grashof, prandtl: 1, speed: 100, h: 1 / (n - 1) },
  initial: { T: "x" },
  fixed: [
    { field: "u", nodes: [...sides, ...floor], value: 0 },
    { field: "u", nodes: lid, value: "speed" },
    { field: "v", nodes: [...sides, ...floor, ...lid], value: 0 },
    { field: "T", nodes: sides, value: "x" },
  ],
  elements: [
    {
      ...inside,
      corners: ["here", "next"],
      formulas: {
        outward: "u_here * ex + v_here * ey",
        upwind: "h * (abs(outward) - outward) / 2",
      },
      residuals: {
        u_here: "u_here - u_next + h / 2 * ey * (omega_here - omega_next)",
        v_here: "v_here - v_next - h / 2 * ex * (omega_here - omega_next)",
        omega_here: "(1 + upwind) * (omega_here - omega_next) + grashof * h / 2 * ex * (T_here - T_next)",
        T_here: "(1 + prandtl * upwind) * (T_here - T_next)",
      },
    },
    {
      // At a wall omega is the curl of the velocity, and no heat passes wherever T is not fixed.
      ...walls,
      corners: ["wall", "inner"],
      residuals: {
        omega_wall: "omega_wall + (ey * (u_inner - u_wall) - ex * (v_inner - v_wall)) / h",
        T_wall: "T_wall - T_inner",
      },
    },
  ],
});

const { iterations, backend, recovery, fields } = solution;
console.log(
  `Grashof ${grashof}: ${iterations} outer steps on ${backend}. Recoveries: ${recovery.join(", ") || "none"}.`,
);
for (const [name, { min, max, mean }] of Object.entries(fields))
  console.log(`${name}: min ${min}, max ${max}, mean ${mean}`);
if (file) writeFileSync(file, file.endsWith(".csv") ? toCsv(solution) : toPng(solution));
