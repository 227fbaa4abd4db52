import type { State, Totals } from "../../backends/backend.js";
import type { Workspace } from "../../solver/workspace.js";

/** A free unknown is either nudged by a share of its size, or set to a level. Noise keeps every gradient off zero. */
const MOVED = "if(nudge, u + 1e-3 * if(u, abs(u), nudge) * (1 + noise), level * (1 + roughness * noise))";

type Move = Partial<Record<"nudge" | "level" | "roughness", number>>;

/** Ways to move a field, mildest first, given its boundary values. The levels are those of common units. */
function moves({ count, sum, min, max }: Totals): Move[] {
  const size = Math.max(0, max, -min) || 1;
  const mean = sum / count || 0;
  const levels = [mean || size, 0.5, 2, 100, 1e5, -0.5, -2].map((level) => ({ level, roughness: 1e-3 }));
  return [...(mean === 0 ? [] : [{ level: mean }]), { nudge: size }, ...levels];
}

/** Looks for a state near `u` at which every formula is defined, and moves `u` there if it finds one. */
export async function findDefinedGuess(space: Workspace, u: State): Promise<boolean> {
  const options = (await space.states.totals("u", { u }, "1 - free")).map(moves);
  const all = [...options.keys()];
  const trial = space.state();
  for (let rank = 0; rank < options[0].length; rank++)
    for (const group of all.length === 1 ? [all] : [...all.map((field) => [field]), all]) {
      const chosen = options.map((list, field) => (group.includes(field) ? list[rank] : undefined));
      const [nudge, level, roughness] = (["nudge", "level", "roughness"] as const).map((key) =>
        Float64Array.from(chosen, (move) => move?.[key] ?? 0),
      );
      const moving = Float64Array.from(chosen, (move) => Number(move !== undefined));
      space.states.map(`if(free and moving, ${MOVED}, u)`, { u, moving, nudge, level, roughness }, trial);
      if (!Number.isFinite((await space.scope(() => space.measure(trial))).error)) continue;
      space.states.copy(trial, u);
      return true;
    }
  return false;
}
