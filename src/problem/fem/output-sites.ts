import { range } from "../../common/numbers.js";
import { pickElements } from "../../mesh/elements.js";
import { blockSize, cellDimension, type MeshGroup } from "../../mesh/mesh.js";
import { cornerPlaces, scatter } from "../gather.js";
import type { Integration, OutputSites } from "../outputs.js";
import { forEachRun } from "../runs.js";
import { facetTables, namedFacets } from "./facets.js";
import { referenceNodePoints } from "./reference-cells.js";
import { byThemselves, sidesOf } from "./sides.js";
import type { ElementSpace } from "./space.js";

function overRegions(space: ElementSpace, regions: readonly MeshGroup[]): Integration[] {
  const chosen = new Set(regions.flatMap(({ cells }) => [...cells]));
  return space.cellRules().map(({ firstCell }, k) => {
    const block = space.mesh.blocks[k];
    const cells = range(blockSize(block)).filter((cell) => chosen.has(firstCell + cell));
    const rule = space.rule(pickElements(block, cells));
    return { ...rule, known: space.inCells(rule, (column) => rule.term.listed(column, cells, firstCell)) };
  });
}

/** A derived field's value at a node is the mean of what the cells around it give there. */
function atNodes(
  space: ElementSpace,
  write: Parameters<OutputSites["atValues"]>[0],
): (u: Float64Array) => Float64Array[] {
  const { numbering } = space;
  const written = space
    .cellRules(({ shape }) => referenceNodePoints(shape, space.order))
    .map((rule) => {
      const { term, firstCell } = rule;
      const known = space.inCells(rule, (column) => term.column(column, firstCell));
      return { term, atCorners: known.map((point) => [term.graph.one, ...write(term, point)]) };
    });
  return (state) => {
    const { owned } = space.builder.portion;
    const sums = written[0].atCorners[0].map(() => new Float64Array(numbering.layout.nodeCount));
    for (const { term, atCorners } of written) {
      const runs = owned.touching(term);
      for (const [corner, exprs] of atCorners.entries())
        term.evaluate(
          exprs,
          (first, count, results) => {
            for (const [k, terms] of results.entries())
              scatter(terms, cornerPlaces(term, corner, first, count), sums[k]);
          },
          { state, runs },
        );
    }
    const [counts, ...totals] = sums;
    for (const total of totals)
      forEachRun(owned.runs, (from, to) => {
        for (let node = from; node < to; node++) total[node] /= counts[node];
      });
    return totals.map((total) => numbering.atPoints(total));
  };
}

export function outputSites(space: ElementSpace): OutputSites {
  const { mesh } = space;
  return {
    overCells: (regions) =>
      regions
        ? overRegions(space, regions).filter(({ term }) => term.count > 0)
        : space.cellRules().map((rule) => ({
            ...rule,
            known: space.inCells(rule, (column) => rule.term.column(column, rule.firstCell)),
          })),
    overParts(parts): Integration[] {
      const lesser = parts.groups.filter(({ dimension }) => dimension < cellDimension(mesh) - 1);
      const sides =
        lesser.length > 0
          ? lesser.flatMap(({ blocks }) => blocks).map((block) => byThemselves(space, block))
          : facetTables(mesh, parts.all).flatMap((table) => sidesOf(space, table.select(namedFacets(table, parts))));
      return sides.map((own) => own.rule());
    },
    atValues: (write) => atNodes(space, write),
  };
}
