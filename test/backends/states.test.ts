import { describe, expect, onTestFinished, test } from "vitest";
import { everything } from "../../src/backends/share.js";
import { algebraicSpace } from "../../src/decomposition/algebraic-space.js";
import { decompose } from "../../src/decomposition/overlap.js";
import { partition } from "../../src/decomposition/partition.js";
import { NODE } from "../../src/node/platform.js";
import { formulationOf } from "../../src/problem/model.js";
import { channelFlow } from "../support/layouts.js";
import { difference, noise } from "../support/problems.js";

const [a, b, c] = [0, 1, 2].map((index) => ({ index }));

describe.each([
  ["reference", 0],
  ["cpu", 0],
  ["webgpu", 1e-13],
])("the states of %s", (name, accuracy) => {
  const expectClose = (actual, expected) => {
    expect(actual.length).toBe(expected.length);
    expect(difference(actual, expected)).toBeLessThanOrEqual(accuracy);
  };

  async function open() {
    const model = channelFlow([9, 7]);
    const { system } = model;
    const { owner, count } = partition(system, 3);
    const backend = await everything(decompose(system, owner, count, 1)).open(name, formulationOf(model), {
      platform: NODE,
    });
    onTestFinished(() => backend.dispose());
    backend.setScaling({ fields: Float64Array.of(1, 1, 1), slopes: Float64Array.of(1, 1, 1) });
    const values = Float64Array.from(system.fixed, noise());
    backend.states.write(values, a);
    const ofField = (field, keep = () => true) =>
      values.filter((x, i) => system.layout.fieldOf[i] === field && keep(x, i));
    return { backend, states: backend.states, system, values, ofField };
  }

  test("take a formula entry by entry, with numbers per field", async () => {
    const { states, system, values } = await open();
    const weight = Float64Array.of(2, 3, 5);
    states.map("if(free, weight * a + shift, 0)", { a, weight, shift: 7 }, b);
    states.addScaled(b, -1, a, b);
    const expected = values.map((x, i) => (system.fixed[i] ? 0 : weight[system.layout.fieldOf[i]] * x + 7) - x);
    expectClose(await states.pick(b, Int32Array.of(40, 3)), [expected[40], expected[3]]);
    expectClose(await states.read(b), expected);
  });

  test("keep a copy as it was, and what was written to the last bit", async () => {
    const { states, values } = await open();
    states.copy(a, b);
    states.addScaled(a, 1, a, a);
    expect([...(await states.read(b))]).toEqual([...values]);
    expectClose(
      await states.read(a),
      values.map((x) => 2 * x),
    );
  });

  test("give each field's norms, and its totals where a condition holds", async () => {
    const { states, system, ofField } = await open();
    const [norms, totals] = [await states.norms(a), await states.totals("a", { a }, "free and a > -0.5")];
    for (const field of [0, 1, 2]) {
      const [all, some] = [ofField(field), ofField(field, (x, i) => !system.fixed[i] && x > -0.5)];
      expectClose(
        [norms.peaks[field], norms.squares[field]],
        [Math.max(...all.map(Math.abs)), all.reduce((sum, x) => sum + x * x, 0)],
      );
      const sum = some.reduce((total, x) => total + x, 0);
      const { count, min, max } = totals[field];
      expectClose([count, totals[field].sum, min, max], [some.length, sum, Math.min(...some), Math.max(...some)]);
    }
  });

  test("show an entry that is not a number", async () => {
    const { backend, states, values } = await open();
    states.write(values.with(100, Number.NaN), a);
    expect(Math.max(...(await states.norms(a)).peaks)).toBe(Number.POSITIVE_INFINITY);
    const at = { state: a, residual: b, magnitude: c };
    backend.equations.linearize(at);
    expect((await backend.equations.backwardError(at)).error).toBe(Number.POSITIVE_INFINITY);
  });

  test("refuse a projection that a later one has replaced", async () => {
    const { backend, system } = await open();
    const transfers = await backend.useCoarseSpace(algebraicSpace(system, await backend.equations.jacobian(a), 4));
    const [earlier, later] = [0, 1].map(() => transfers.linearize({ state: a, residual: b, magnitude: c }));
    await expect(earlier.galerkin()).rejects.toThrow(/later one/);
    expect((await later.galerkin()).values.some((value) => value !== 0)).toBe(true);
  });
});
