// What is done when the linear solver is at fault. Everything here is a function of plain values.
import type { Controls } from "../../solver/outcome.js";

export type Remedy = "better coarse space" | "longer basis" | "larger subdomains" | "more precision" | "direct solve";

/** GMRES takes too long, or the preconditioner leaves a mode so small that it is lost. */
export type Symptom = "slow-gmres" | "ill-conditioned";

const REMEDIES: Readonly<Record<Symptom, readonly Remedy[]>> = {
  "slow-gmres": ["better coarse space", "longer basis", "larger subdomains", "direct solve"],
  "ill-conditioned": ["better coarse space", "more precision", "direct solve"],
};

/** Two levels take 5 to 30 iterations where they work. With a longer basis, GMRES is given the second figure. */
const [GROWN, LONG] = [60, 300];

/** Two levels amplify by less than 100 where they work. Past this, float32's GMRES gains less than a digit a step. */
const AMPLIFIED = 1e4;
/** One level is slower and amplifies more by nature. It is given all that GMRES may take, and float32 can resolve. */
const ONE_LEVEL = { iterations: 1000, amplification: 1e6 };

/** `open` are those that apply to the problem and have not been taken, the most promising first. */
export function nextRemedy(symptom: Symptom, open: readonly Remedy[]): Remedy | undefined {
  return open.find((remedy) => REMEDIES[symptom].includes(remedy));
}

/**
 * How much trouble an iteration should bear before it asks for the next remedy. A field with no coarse functions has
 * one level only, and takes an iteration for each of the subdomains that it `crosses`.
 */
export function patience(
  { remedies: taken, levels }: { readonly remedies: readonly Remedy[]; readonly levels: number },
  open: readonly Remedy[],
  inFloat32: boolean,
  crosses = 0,
): Controls["yieldsAt"] {
  const next = nextRemedy("ill-conditioned", open);
  const iterations = (taken.includes("longer basis") ? LONG : GROWN) + crosses;
  const amplification = crosses > 0 && !inFloat32 ? ONE_LEVEL.amplification : AMPLIFIED;
  const most = levels === 1 ? ONE_LEVEL : { iterations, amplification };
  return {
    iterations: nextRemedy("slow-gmres", open) && most.iterations,
    // In float64 even a large amplification costs less than a direct solve does.
    amplification: next && (inFloat32 || next !== "direct solve") ? most.amplification : undefined,
  };
}
