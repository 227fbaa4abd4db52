"""Four large problems, solved by FEniCSx 0.5 and PETSc with raspen's elements.

    fenicsx.py cube|solid|flow CELLS
    fenicsx.py triangles MESH

It prints an integral of the answer as JSON, and each rank's peak memory on standard error.
"""

import json
import resource
import sys

import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import CellType, GhostMode
from mpi4py import MPI
from petsc4py import PETSc
from ufl import Identity, det, div, dot, grad, inner, ln, tr

WORLD = MPI.COMM_WORLD

NEWTON = {"snes_rtol": 1e-8, "snes_stol": 0, "snes_linesearch_type": "basic"}
BOOMERAMG = {
    "ksp_type": "gmres",
    "ksp_pc_side": "right",
    "ksp_rtol": 1e-3,
    "pc_type": "hypre",
    "pc_hypre_boomeramg_coarsen_type": "HMIS",
    "pc_hypre_boomeramg_interp_type": "ext+i",
    "pc_hypre_boomeramg_P_max": 4,
    "pc_hypre_boomeramg_agg_nl": 1,
    "snes_lag_preconditioner": 3,
}
GAMG = {"ksp_type": "cg", "ksp_rtol": 1e-3, "pc_type": "gamg"}
MUMPS = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}


def unit_square(cells):
    return dolfinx.mesh.create_unit_square(WORLD, *[int(cells)] * 2, CellType.triangle, GhostMode.none)


def unit_cube(cells):
    return dolfinx.mesh.create_unit_cube(WORLD, *[int(cells)] * 3, CellType.tetrahedron, GhostMode.none)


def gmsh_triangles(path):
    points, cells = np.zeros((0, 2)), np.zeros((0, 3), np.int64)
    if WORLD.rank == 0:
        import meshio

        file = meshio.read(path, "gmsh")
        points, cells = file.points[:, :2], file.cells_dict["triangle"].astype(np.int64)
    return dolfinx.mesh.create_mesh(WORLD, cells, points, ufl.Mesh(ufl.VectorElement("Lagrange", "triangle", 1)))


def sides(axis, *positions):
    """Picks the points that lie at any of the positions along an axis."""
    return lambda x: np.any([np.isclose(x[axis], position) for position in positions], 0)


def quadrature(degree):
    return ufl.dx(metadata={"quadrature_degree": degree})


class Newton:
    """Solves F = 0 for u by PETSc's SNES, from the values that u has."""

    def __init__(self, F, u, conditions, options, near_null_space=None):
        self.u, self.conditions = u, conditions
        self.residual, self.jacobian = fem.form(F), fem.form(ufl.derivative(F, u))
        matrix = fem.petsc.create_matrix(self.jacobian)
        if near_null_space:
            matrix.setNearNullSpace(near_null_space)
        for key, value in (NEWTON | options).items():
            PETSc.Options()[key] = value
        self.snes = PETSc.SNES().create(WORLD)
        self.snes.setFunction(self.assemble_residual, fem.petsc.create_vector(self.residual))
        self.snes.setJacobian(self.assemble_jacobian, matrix)
        self.snes.setFromOptions()

    def move_to(self, x):
        x.copy(self.u.vector)
        self.u.x.scatter_forward()

    def assemble_residual(self, _snes, x, out):
        self.move_to(x)
        with out.localForm() as local:
            local.set(0)
        fem.petsc.assemble_vector(out, self.residual)
        fem.petsc.apply_lifting(out, [self.jacobian], [self.conditions], [self.u.vector], -1.0)
        out.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(out, self.conditions, self.u.vector, -1.0)

    def assemble_jacobian(self, _snes, x, matrix, _preconditioner):
        self.move_to(x)
        matrix.zeroEntries()
        fem.petsc.assemble_matrix(matrix, self.jacobian, self.conditions)
        matrix.assemble()

    def solve(self):
        x = self.u.vector.copy()
        self.snes.solve(None, x)
        self.move_to(x)
        if self.snes.getConvergedReason() <= 0:
            sys.exit(f"SNES did not converge: reason {self.snes.getConvergedReason()}")


def diffusion(mesh):
    """The equation of bench/problems/cube.toml. Returns the integral of u."""
    V, x, dx = fem.FunctionSpace(mesh, ("Lagrange", 1)), ufl.SpatialCoordinate(mesh), quadrature(2)
    u, v = fem.Function(V), ufl.TestFunction(V)
    u.x.array[:] = 1
    F = ((1 + u**2) * dot(grad(u), grad(v)) - 10 * x[0] * ufl.sin(x[1]) * v) * dx
    right = fem.dirichletbc(1.0, fem.locate_dofs_geometrical(V, sides(0, 1)), V)
    Newton(F, u, [right], BOOMERAMG).solve()
    return u * dx


def rigid_motions(V):
    modes = [fem.Function(V) for _ in range(6)]
    for k, axis in enumerate(np.eye(3)):
        modes[k].interpolate(lambda x: np.outer(axis, np.ones(x.shape[1])))
        modes[k + 3].interpolate(lambda x: np.cross(axis, x.T).T)
    vectors = [mode.vector for mode in modes]
    dolfinx.la.orthonormalize(vectors)
    # The vectors share the functions' memory, and would not keep it alive.
    return PETSc.NullSpace().create(vectors=[vector.copy() for vector in vectors])


def solid(mesh):
    """bench/problems/solid.toml. Returns the stored energy."""
    V, dx = fem.VectorFunctionSpace(mesh, ("Lagrange", 1)), quadrature(2)
    u, v = fem.Function(V), ufl.TestFunction(V)
    F = Identity(3) + grad(u)
    W = 3.85 / 2 * (tr(F.T * F) - 3) - 3.85 * ln(det(F)) + 5.77 / 2 * ln(det(F)) ** 2
    clamp = fem.dirichletbc(np.zeros(3), fem.locate_dofs_geometrical(V, sides(0, 0)), V)
    Newton(ufl.derivative((W + u[1]) * dx, u, v), u, [clamp], GAMG, rigid_motions(V)).solve()
    return W * dx


def cavity(mesh):
    """examples/cavity.toml, with a stop at Re = 400 on the way. Returns the kinetic energy."""
    taylor_hood = ufl.VectorElement("Lagrange", "triangle", 2) * ufl.FiniteElement("Lagrange", "triangle", 1)
    V, Re, dx = fem.FunctionSpace(mesh, taylor_hood), fem.Constant(mesh, 1.0), quadrature(4)
    state = fem.Function(V)
    (u, p), (v, q) = ufl.split(state), ufl.TestFunctions(V)
    F = (inner(grad(u), grad(v)) / Re - p * div(v) + dot(grad(u) * u, v) + div(u) * q) * dx

    def hold(field, values, where):
        dofs = fem.locate_dofs_geometrical((V.sub(field), values.function_space), where)
        return fem.dirichletbc(values, dofs, V.sub(field))

    lid, zero = (fem.Function(V.sub(field).collapse()[0]) for field in (0, 1))
    lid.interpolate(lambda x: [1.0 * (sides(1, 1)(x) & ~sides(0, 0, 1)(x)), 0 * x[0]])
    walls = hold(0, lid, lambda x: sides(0, 0, 1)(x) | sides(1, 0, 1)(x))
    corner = hold(1, zero, lambda x: x[0] + x[1] < 1e-9)
    newton = Newton(F, state, [walls, corner], MUMPS)
    for reynolds in 400, 1000:
        Re.value = reynolds
        newton.solve()
    return dot(u, u) / 2 * dx


PROBLEMS = {
    "cube": (diffusion, unit_cube),
    "triangles": (diffusion, gmsh_triangles),
    "solid": (solid, unit_cube),
    "flow": (cavity, unit_square),
}

if __name__ == "__main__":
    solve, make_mesh = PROBLEMS[sys.argv[1]]
    integral = WORLD.allreduce(fem.assemble_scalar(fem.form(solve(make_mesh(sys.argv[2])))))
    if WORLD.rank == 0:
        print(json.dumps({"integral": integral}))
    sys.stderr.write(f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss}\n")
