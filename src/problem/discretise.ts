import { InputError, within } from "../common/errors.js";
import { checkSize } from "../common/limits.js";
import { AXES } from "../formula/value.js";
import { boxMesh } from "../mesh/box.js";
import { readUnchecked } from "../mesh/gmsh/read.js";
import { checkCells } from "../mesh/gmsh/validate.js";
import type { Order } from "../mesh/lagrange.js";
import { type Box, type Mesh, nodeCount } from "../mesh/mesh.js";
import { withPeriodicSides } from "../mesh/periodic-box.js";
import { inSpatialOrder } from "../mesh/spatial-order.js";
import { readCoefficientFile } from "./coefficients/file.js";
import { boxCellCount } from "./coefficients/index.js";
import { Definition } from "./definition.js";
import { finiteElements } from "./fem/index.js";
import { finiteVolumes } from "./fv/index.js";
import { volumesOnSimplices } from "./fv/simplices/index.js";
import type { Model } from "./model.js";
import type { CoefficientSpec, MeshSpec, Problem } from "./problem.js";
import { readTables } from "./tables.js";

/** Gives the content of a file that a problem names. */
type ReadFile = (path: string) => Uint8Array | Promise<Uint8Array>;

interface Surroundings {
  readonly readFile: ReadFile;
  warn(message: string): void;
}

/** A smaller mesh stays in the cache, whatever its order. */
const SORTED_FROM = 30_000;

function readBox({ size = [], cells = [], origin = size.map(() => 0) }: MeshSpec, fields: number, order: Order): Box {
  for (const [key, list] of [
    ["cells", cells],
    ["origin", origin],
  ] as const)
    if (list.length !== size.length)
      throw new InputError(
        `mesh.${key} has ${list.length} number(s), but mesh.size has ${size.length}. Give one per axis.`,
      );
  checkSize(
    "mesh.cells",
    cells.reduce((product, count) => product * (order * count + 1), 1),
    fields,
  );
  return { origin, size, cells };
}

async function readMesh({ mesh: spec, equations }: Problem, { readFile, warn }: Surroundings): Promise<Mesh> {
  const { file, scheme, periodic } = spec;
  const widths = Object.values(equations).map(({ shape }) => (shape === "vector" ? (spec.size?.length ?? 2) : 1));
  const fields = widths.reduce((sum, width) => sum + width, 0);
  const quadratic = Object.keys(equations).find((name) => equations[name].order === 2);
  const order = quadratic ? 2 : 1;
  if (quadratic && scheme === "fv")
    throw new InputError(
      `equations.${quadratic}.order: "fv" has one value per volume. Use scheme = "fem" for order 2.`,
    );
  if (file === undefined) {
    const mesh = boxMesh(readBox(spec, fields, order), scheme === "fv" ? "whole" : "simplices", order);
    const axes = Array.isArray(periodic) ? periodic.map((name) => AXES.indexOf(name)) : [];
    return axes.length > 0 ? withPeriodicSides(mesh, axes) : mesh;
  }
  const bytes = await readFile(file);
  const options = { order, periodic: periodic === true } as const;
  const mesh = within(file, () => readUnchecked(bytes, (message) => warn(`${file}: ${message}`), options));
  const vector = Object.keys(equations).find((name) => equations[name].shape === "vector");
  if (vector && mesh.periodic?.isTranslation === false)
    throw new InputError(
      `mesh.periodic: the sides of ${file} are joined by a rotation, across which only numbers can pass, and ${vector} is a vector.`,
    );
  checkSize(file, nodeCount(mesh), fields);
  return mesh;
}

/** The problem with each coefficient file replaced by its values. */
async function readCoefficients(problem: Problem, mesh: Mesh, readFile: ReadFile): Promise<Problem> {
  const entries: [string, CoefficientSpec][] = [];
  for (const [name, spec] of Object.entries(problem.coefficients ?? {})) {
    if (typeof spec !== "object" || !("file" in spec)) {
      entries.push([name, spec]);
      continue;
    }
    const count = boxCellCount(`coefficients.${name}`, mesh);
    const bytes = await readFile(spec.file);
    const read = (): Float64Array => readCoefficientFile(bytes, { count, keyword: spec.keyword, name });
    entries.push([name, { values: within(`coefficients.${name}: ${spec.file}`, read) }]);
  }
  return { ...problem, coefficients: Object.fromEntries(entries) };
}

/**
 * Lowers a checked problem to a System. A transient one awaits its first step. A steady one is ready to evaluate,
 * unless it is `postponed` until the caller refreshes its builder.
 */
export async function discretise(problem: Problem, surroundings: Surroundings, postponed = false): Promise<Model> {
  const given = await readMesh(problem, surroundings);
  const sorted = given.box || nodeCount(given) < SORTED_FROM ? undefined : inSpatialOrder(given);
  const mesh = sorted?.mesh ?? given;
  const { file } = problem.mesh;
  if (file !== undefined) within(file, () => checkCells(mesh, (message) => surroundings.warn(`${file}: ${message}`)));
  const withTables = await readTables(problem, surroundings.readFile);
  const definition = new Definition(await readCoefficients(withTables, mesh, surroundings.readFile), mesh);
  definition.check();
  const lowered =
    problem.mesh.scheme !== "fv"
      ? finiteElements(definition, mesh)
      : mesh.box
        ? finiteVolumes(definition, mesh, mesh.box)
        : volumesOnSimplices(definition, mesh, surroundings.warn);
  const model: Model = { ...lowered, asGiven: sorted && { mesh: sorted.given, placeOf: sorted.placeOf } };
  if (!postponed) model.builder.preparations.provide();
  if (definition.transient) return model;
  if (!postponed) model.builder.refresh(false);
  const rediscretise = (cells: readonly number[]): Promise<Model> =>
    discretise({ ...problem, mesh: { ...problem.mesh, cells } }, surroundings);
  return mesh.box ? { ...model, rediscretise } : model;
}
