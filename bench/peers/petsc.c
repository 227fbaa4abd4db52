// The problems diffusion, forchheimer, bratu and plaplace of examples/, solved by PETSc. They have raspen's linear
// triangles and quadrature, and a hand-written Jacobian.
//
//   petsc -problem NAME -cells N [PETSc's options]
//
// It prints the answer's extremes and mean as JSON, and each rank's peak memory on standard error.
#include <petscdmda.h>
#include <petscsnes.h>
#include <stdbool.h>
#include <sys/resource.h>

typedef enum { DIFFUSION, FORCHHEIMER, BRATU, PLAPLACE } Kind;
static const char *const NAMES[] = {"diffusion", "forchheimer", "bratu", "plaplace"};

typedef struct {
  Kind kind;
  PetscInt cells;
  // sin(y) at each sixth of a cell, where the quadrature points lie.
  double *sines;
} Problem;

// A square is cut along its rising diagonal. For each half: its corners, and their hats' gradients times h.
static const int DI[2][3] = {{0, 1, 1}, {0, 1, 0}}, DJ[2][3] = {{0, 0, 1}, {0, 1, 1}};
static const double GX[2][3] = {{-1, 1, 0}, {0, 1, -1}}, GY[2][3] = {{0, -1, 1}, {-1, 0, 1}};

// Over the nodes (i, j) that this rank owns, and over the halves t of the squares (i, j) that touch them.
#define EACH_NODE(grid) \
  for (PetscInt j = (grid)->ys; j < (grid)->ys + (grid)->ym; j++) \
    for (PetscInt i = (grid)->xs; i < (grid)->xs + (grid)->xm; i++)
#define EACH_TRIANGLE(grid) \
  for (PetscInt j = PetscMax((grid)->ys - 1, 0); j < PetscMin((grid)->ys + (grid)->ym, (grid)->my - 1); j++) \
    for (PetscInt i = PetscMax((grid)->xs - 1, 0); i < PetscMin((grid)->xs + (grid)->xm, (grid)->mx - 1); i++) \
      for (int t = 0; t < 2; t++)

static inline bool isOwned(const DMDALocalInfo *grid, PetscInt i, PetscInt j) {
  return i >= grid->xs && i < grid->xs + grid->xm && j >= grid->ys && j < grid->ys + grid->ym;
}

// Whether a node has a boundary value. If so, it is written to `value`.
static inline bool isFixed(const Problem *problem, PetscInt i, PetscInt j, double *value) {
  const PetscInt n = problem->cells;
  if (i > 0 && j > 0 && i < n && j < n) return false;
  const bool isOne = problem->kind == DIFFUSION ? i == n : problem->kind == FORCHHEIMER && 5 * (i + j) > 9 * n;
  const bool isZero = problem->kind == FORCHHEIMER ? 5 * (i + j) < n : problem->kind != DIFFUSION;
  if (isOne || isZero) *value = isOne;
  return isOne || isZero;
}

static inline double permeability(double x, double y) {
  const bool isTight = (x > .125 && x < .5 && y > .5 && y < .75) || (x > .5 && x < .875 && y > .125 && y < .375);
  return isTight ? 1 : 1000;
}

// On one triangle the flux is -k grad u. Quadrature point a lies halfway between the centroid and corner a.
typedef struct {
  double k;
  // The derivatives of k by the corners' values, and twice that by |grad u|^2.
  double dk[3], bend;
  // At the quadrature points: the source, and its derivative by u.
  double source[3], dsource[3];
} Law;

static inline Law lawOn(const Problem *problem, PetscInt i, PetscInt j, int t, const double u[3], double slope2) {
  const double h = 1.0 / problem->cells, sum = u[0] + u[1] + u[2];
  // The centroid, in cells.
  const double x = i + (2. - t) / 3, y = j + (1. + t) / 3;
  Law law = {.k = 1};
  switch (problem->kind) {
  case DIFFUSION:
    law.k = 1 + (u[0] * u[0] + u[1] * u[1] + u[2] * u[2] + sum * sum) / 12;
    for (int a = 0; a < 3; a++) {
      law.dk[a] = (u[a] + sum) / 6;
      law.source[a] = (x + i + DI[t][a]) * h / 2 * problem->sines[6 * j + 1 + t + 3 * DJ[t][a]];
    }
    break;
  case FORCHHEIMER: {
    const double K = permeability(x * h, y * h), root = sqrt(1 + 4 * K * sqrt(slope2));
    law.k = 2 * K / (1 + root);
    law.bend = slope2 > 1e-280 ? (K / root - law.k) / slope2 : 0;
    break;
  }
  case BRATU:
    for (int a = 0; a < 3; a++) law.source[a] = law.dsource[a] = 6.8 * exp(sum / 6 + u[a] / 2);
    break;
  case PLAPLACE:
    law = (Law){.k = 1e-4 + slope2, .bend = 2, .source = {1, 1, 1}};
  }
  return law;
}

// The residuals of half t of square (i, j), and its Jacobian unless that is NULL.
static inline void element(const Problem *problem, PetscScalar **state, PetscInt i, PetscInt j, int t,
                           double residuals[3], double (*jacobian)[3]) {
  const double n = problem->cells, area = 0.5 / (n * n);
  double u[3], gx = 0, gy = 0;
  for (int a = 0; a < 3; a++) {
    u[a] = state[j + DJ[t][a]][i + DI[t][a]];
    isFixed(problem, i + DI[t][a], j + DJ[t][a], &u[a]);
    gx += GX[t][a] * u[a] * n;
    gy += GY[t][a] * u[a] * n;
  }
  const Law law = lawOn(problem, i, j, t, u, gx * gx + gy * gy);
  const double *s = law.source, *ds = law.dsource;
  // grad u . grad of each hat
  double along[3];
  for (int a = 0; a < 3; a++) {
    along[a] = (GX[t][a] * gx + GY[t][a] * gy) * n;
    residuals[a] = area * (law.k * along[a] - ((s[0] + s[1] + s[2]) / 6 + s[a] / 2) / 3);
  }
  if (!jacobian) return;
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++) {
      const double stiffness = (GX[t][a] * GX[t][b] + GY[t][a] * GY[t][b]) / 2;
      const double growth = ((ds[0] + ds[1] + ds[2]) / 36 + (ds[a] + ds[b]) / 12 + (a == b) * ds[a] / 4) / 3;
      jacobian[a][b] = law.k * stiffness + area * (along[a] * (law.dk[b] + law.bend * along[b]) - growth);
    }
}

static PetscErrorCode formResidual(DMDALocalInfo *grid, void *in, void *out, void *problem) {
  PetscScalar **u = in, **f = out;
  double residuals[3], value;
  EACH_NODE(grid) f[j][i] = 0;
  EACH_TRIANGLE(grid) {
    element(problem, u, i, j, t, residuals, NULL);
    for (int a = 0; a < 3; a++)
      if (isOwned(grid, i + DI[t][a], j + DJ[t][a])) f[j + DJ[t][a]][i + DI[t][a]] += residuals[a];
  }
  EACH_NODE(grid) if (isFixed(problem, i, j, &value)) f[j][i] = u[j][i] - value;
  return 0;
}

// Sets a node's row from its 3 by 3 stencil, less the falling diagonal and the columns of fixed nodes.
static inline PetscErrorCode setRow(const Problem *problem, PetscInt i, PetscInt j, const double stencil[9], Mat matrix) {
  const MatStencil row = {.i = i, .j = j};
  double value;
  if (isFixed(problem, i, j, &value)) return MatSetValuesStencil(matrix, 1, &row, 1, &row, &(double){1}, INSERT_VALUES);
  MatStencil columns[7];
  PetscScalar values[7];
  PetscInt count = 0;
  for (int entry = 0; entry < 9; entry++) {
    const PetscInt x = i + entry % 3 - 1, y = j + entry / 3 - 1;
    const bool isInside = x >= 0 && y >= 0 && x <= problem->cells && y <= problem->cells;
    if (entry == 2 || entry == 6 || !isInside || isFixed(problem, x, y, &value)) continue;
    columns[count] = (MatStencil){.i = x, .j = y};
    values[count++] = stencil[entry];
  }
  return MatSetValuesStencil(matrix, 1, &row, count, columns, values, INSERT_VALUES);
}

// Sums the elements into stencils first, which is faster than adding each to the matrix.
static PetscErrorCode formJacobian(DMDALocalInfo *grid, void *u, Mat unused, Mat matrix, void *problem) {
  double residuals[3], jacobian[3][3], (*stencils)[9];
  PetscCall(PetscCalloc1(grid->xm * grid->ym, &stencils));
  EACH_TRIANGLE(grid) {
    element(problem, u, i, j, t, residuals, jacobian);
    for (int a = 0; a < 3; a++) {
      const PetscInt x = i + DI[t][a], y = j + DJ[t][a];
      if (!isOwned(grid, x, y)) continue;
      double *stencil = stencils[(y - grid->ys) * grid->xm + x - grid->xs];
      for (int b = 0; b < 3; b++) stencil[4 + 3 * (DJ[t][b] - DJ[t][a]) + DI[t][b] - DI[t][a]] += jacobian[a][b];
    }
  }
  EACH_NODE(grid) PetscCall(setRow(problem, i, j, stencils[(j - grid->ys) * grid->xm + i - grid->xs], matrix));
  PetscCall(PetscFree(stencils));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode readProblem(Problem *problem) {
  PetscInt kind = DIFFUSION, cells = 64;
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-problem", NAMES, 4, &kind, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &cells, NULL));
  *problem = (Problem){.kind = (Kind)kind, .cells = cells};
  PetscCall(PetscMalloc1(6 * cells + 1, &problem->sines));
  for (PetscInt sixth = 0; sixth <= 6 * cells; sixth++) problem->sines[sixth] = sin(sixth / (6. * cells));
  return 0;
}

static PetscErrorCode createMesh(Problem *problem, DM *mesh) {
  const PetscInt nodes = problem->cells + 1;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX, nodes, nodes,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, mesh));
  PetscCall(DMSetMatrixPreallocateOnly(*mesh, PETSC_TRUE));
  PetscCall(DMSetFromOptions(*mesh));
  PetscCall(DMSetUp(*mesh));
  PetscCall(DMSetApplicationContext(*mesh, problem));
  PetscCall(DMDASNESSetFunctionLocal(*mesh, INSERT_VALUES, formResidual, problem));
  return DMDASNESSetJacobianLocal(*mesh, formJacobian, problem);
}

// Zero, but for the boundary values.
static PetscErrorCode setFirstGuess(const Problem *problem, DM mesh, Vec state) {
  DMDALocalInfo grid;
  PetscScalar **u;
  double value;
  PetscCall(DMDAGetLocalInfo(mesh, &grid));
  PetscCall(DMDAVecGetArray(mesh, state, &u));
  EACH_NODE(&grid) u[j][i] = isFixed(problem, i, j, &value) ? value : 0;
  return DMDAVecRestoreArray(mesh, state, &u);
}

static PetscErrorCode printAnswer(const Problem *problem, DM mesh, Vec state) {
  DMDALocalInfo grid;
  PetscScalar **u;
  double sum = 0, min, max;
  PetscCall(DMDAGetLocalInfo(mesh, &grid));
  PetscCall(DMDAVecGetArray(mesh, state, &u));
  EACH_TRIANGLE(&grid)
    for (int a = 0; a < 3; a++)
      if (isOwned(&grid, i + DI[t][a], j + DJ[t][a])) sum += u[j + DJ[t][a]][i + DI[t][a]];
  PetscCall(DMDAVecRestoreArray(mesh, state, &u));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(VecMin(state, NULL, &min));
  PetscCall(VecMax(state, NULL, &max));
  const double mean = sum / (6. * problem->cells * problem->cells);
  return PetscPrintf(PETSC_COMM_WORLD, "{\"min\": %.12e, \"max\": %.12e, \"mean\": %.12e}\n", min, max, mean);
}

int main(int argc, char **argv) {
  Problem problem;
  DM mesh;
  SNES solver;
  Vec state;
  SNESConvergedReason reason;
  struct rusage usage;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(readProblem(&problem));
  PetscCall(createMesh(&problem, &mesh));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(SNESSetDM(solver, mesh));
  PetscCall(SNESSetFromOptions(solver));
  PetscCall(DMCreateGlobalVector(mesh, &state));
  PetscCall(setFirstGuess(&problem, mesh, state));
  PetscCall(SNESSolve(solver, NULL, state));
  PetscCall(SNESGetConvergedReason(solver, &reason));
  PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "%s", SNESConvergedReasons[reason]);
  PetscCall(printAnswer(&problem, mesh, state));
  getrusage(RUSAGE_SELF, &usage);
  fprintf(stderr, "peak %ld\n", usage.ru_maxrss);
  return PetscFinalize();
}
