import { InputError, within } from "../../common/errors.js";
import { probeAt } from "../../mesh/probe.js";
import { allFields } from "../../output/quantities.js";
import type { Probe } from "../../output/series.js";
import type { Model } from "../../problem/model.js";
import type { Snapshot } from "./report.js";

/** Gives the fields at some points. It asks for the snapshot only if there are any. */
export type Probing = (snapshot: () => Snapshot) => Probe[];

/** Refuses, before the solve, a point that is outside the mesh. */
export function probingOf({ geometry, asGiven }: Model, points: readonly (readonly number[])[] = []): Probing {
  const samplers = points.map((point) =>
    within("probes", () => {
      if (!geometry) throw new InputError('they need a mesh. Give solveSystem "cells".');
      return probeAt({ ...geometry, ...asGiven }, point);
    }),
  );
  return (snapshot) => points.map((point, k) => ({ point: [...point], fields: samplers[k](allFields(snapshot())) }));
}
