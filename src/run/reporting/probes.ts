import { InputError, within } from "../../common/errors.js";
import { probeAt } from "../../mesh/probe.js";
import type { Probe } from "../../output/series.js";
import type { Model } from "../../problem/model.js";
import type { Reading } from "./reading.js";

/** Gives the fields at some points. */
export type Probing = (reading: Reading) => Probe[];

/** Refuses, before the solve, a point that is outside the mesh. */
export function probingOf({ geometry }: Model, points: readonly (readonly number[])[] = []): Probing {
  const samples = points.map((point) =>
    within("probes", () => {
      if (!geometry) throw new InputError('they need a mesh. Give solveSystem "cells".');
      return probeAt(geometry, point);
    }),
  );
  return (reading) => points.map((point, k) => ({ point: [...point], fields: reading.sample(samples[k]) }));
}
