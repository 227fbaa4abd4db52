import { describe, expect, test } from "vitest";
import { correction, network, pair } from "./networks.js";

/** Each formula is tried from `low` to `high`. They share one kernel, and p picks among them. */
const FORMULAS = [
  ["sin(u)", -40, 40],
  ["cos(u)", -40, 40],
  ["tan(u)", -1.2, 1.2],
  ["sinh(u)", -6, 6],
  ["cosh(u)", -6, 6],
  ["tanh(u)", -50, 50],
  ["1e4 * tanh(u) + 1e4 * sinh(u)", -1e-4, 1e-4],
  ["exp(u)", -5, 5],
  ["log(u)", 1e-9, 2e-9],
  ["100 * log(u)", 0.5, 1.5],
  ["u^2.5", 0, 3e9],
  ["u^(p - 8)", -2, 2],
  ["(2 + u)^u", -1, 2],
  ["1e-45 * u^3 + 1e30 / u", 1e18, 1e19],
  ["if(u > 0, sqrt(u) * u, 1 / (u - 3) + log(-u + 1))", -2, 3],
  ["max(u^2, 0.3) * min(abs(u), 0.7) * sign(u)", -1, 1],
  ["1e60 * exp(-u)", 130, 140],
  ["atan(u) + asinh(u)", -9, 9],
  ["asin(u) - acos(u) + atanh(u)", -0.9, 0.9],
  ["acosh(u) + log10(u)", 1.1, 50],
  ["erf(u) - erfc(u) + expm1(u)", -3, 2],
  ["bernoulli(u)", -8, 8],
  ["bernoulli(u)", -0.6, 0.6],
  ["1e4 * (expm1(u) + log1p(u))", -1e-4, 1e-4],
];

const sink = FORMULAS.reduce((rest, [text], k) => `if(abs(p - ${k}) < 0.5, ${text}, ${rest})`, "0");

describe.each(["llvmpipe", "swiftshader"])("on %s", (adapter) => {
  test.each(FORMULAS.map((row, k) => [...row, k]))("%s has its float64 slope", async (_text, low, high, k) => {
    // With no flux, the Newton step at each node is -f / f', and f comes from the host.
    const problem = network({ flux: ["0"], sink: [sink], p: k });
    const scales = [2 ** Math.round(Math.log2(Math.max(-low, high)))];
    const { both, reference } = await pair(problem, { adapter }, { scales });
    const u = problem.sample((x, y) => low + ((high - low) * (11 * x + y + 0.37)) / 143);
    const [f, magnitude] = [u.slice(), u.slice()];
    reference.host.linearize(u, f, magnitude, false);
    const steepest = Math.max(...magnitude);
    const [got, wanted] = await both((backend) => correction(backend, u, { maxSteps: 0 }));
    const tried = [...u.keys()].filter((i) => magnitude[i] > 1e-2 * steepest);
    expect(tried.length).toBeGreaterThan(5);
    for (const i of tried) expect(Math.abs(got[i] / wanted[i] - 1) * (magnitude[i] / steepest)).toBeLessThan(1e-5);
  });
});
