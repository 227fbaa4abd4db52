import { range } from "../../../common/numbers.js";
import type { Expr } from "../../../formula/graph.js";
import { nodeCount } from "../../../mesh/mesh.js";
import { cellSources } from "../../cell-source.js";
import { addCellIntegrals, CELLS, inSlots, sourceIntegrals } from "../../fem/cells.js";
import { shapeIntegrals } from "../../fem/weights.js";
import { sourcesNeedCells } from "./needs.js";
import type { ControlVolumes } from "./space.js";

/** Adds d(storage)/dt - source at the nodes. Each cell gives its own share where it has a say in them. */
export function addSources(space: ControlVolumes): void {
  const { definition, mesh, builder } = space;
  if (sourcesNeedCells(definition, mesh)) {
    addCellIntegrals(space, (rule) => {
      const { term, firstCell } = rule;
      const { kernel, load } = sourceIntegrals(
        definition,
        rule,
        space.inCells(rule, (column) => term.column(column, firstCell)),
      );
      return { kernel: inSlots(term, kernel), load: inSlots(term, load) };
    });
    return;
  }
  const { term, point } = space.sites(range(nodeCount(mesh)));
  const volume = term.column(shapeIntegrals(space));
  const sources = cellSources(definition, term, { ...point, value: (field) => term.unknown(0, field) });
  const lumped = (part: "kernel" | "load"): Expr[] => sources.map((source) => term.graph.mul(volume, source[part]));
  builder.addKernel(CELLS, { term, residuals: lumped("kernel") });
  builder.addLoad({ term, residuals: lumped("load") });
}
