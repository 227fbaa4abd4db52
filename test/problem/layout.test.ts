import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { NODE_ENVIRONMENT } from "../../src/node/environment.js";
import { Layout } from "../../src/problem/layout.js";
import { runModel } from "../../src/run/run.js";
import { makeRequest } from "../../src/run/setup/request.js";
import { channelFlow, periodicStrip } from "../support/layouts.js";

test("every unknown has one node and one field, and the nodes' blocks follow one another", () => {
  const kinds = fc.array(fc.subarray([0, 1, 2, 3], { minLength: 1 }), { minLength: 1, maxLength: 4 });
  const property = fc.property(kinds, fc.array(fc.nat(), { minLength: 1, maxLength: 30 }), (lists, picks) => {
    const kindOf = Uint8Array.from(picks, (pick) => pick % lists.length);
    const layout = new Layout(picks.length, 4, { kinds: lists, kindOf });
    const expected = [...kindOf].flatMap((kind, node) => lists[kind].map((field) => [node, field]));
    expect(Array.from(layout.fieldOf, (field, unknown) => [layout.nodeOf(unknown), field])).toEqual(expected);
    expect(expected.map(([node, field]) => layout.unknown(node, field))).toEqual([...expected.keys()]);
  });
  fc.assert(property, { seed: 1 });
});

/** The largest error of any field. */
async function solved(model, options) {
  const solution = await runModel(model, makeRequest(undefined, options, NODE_ENVIRONMENT));
  const errors = model.system.fields.flatMap((name, field) =>
    Array.from(solution.fields[name].values, (value, point) =>
      Math.abs(value - model.exact(field, ...solution.coordinates.subarray(2 * point, 2 * point + 2))),
    ),
  );
  return { ...solution, error: Math.max(...errors) };
}

describe.each(["reference", "cpu", "webgpu"])("on %s", (backend) => {
  test("Taylor-Hood elements find a channel's flow and pressure", async () => {
    const { error, unknowns, recovery } = await solved(channelFlow([6, 6]), {
      backend,
      subdomains: 4,
      overlap: 2,
      levels: 1,
      tolerance: 1e-7,
    });
    expect([unknowns, recovery]).toEqual([2 * 13 ** 2 + 7 ** 2, []]);
    expect(error).toBeLessThan(1e-6);
  });

  test("periodic sides converge with order two", async () => {
    const [coarse, fine] = [
      await solved(periodicStrip([16, 16]), { backend }),
      await solved(periodicStrip([32, 32]), { backend }),
    ];
    expect(fine.unknowns).toBe(32 * 33);
    expect(Math.log2(coarse.error / fine.error)).toBeGreaterThan(1.8);
  });
});
