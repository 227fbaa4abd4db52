import { expect, test } from "vitest";
import { scratch } from "./raspen.js";

test("compare crosses the listed methods with the listed back ends, and plots them", () => {
  const { json, read } = scratch();
  const rows = json("compare p.toml --methods aspin:1,newton:undamped --backends reference,cpu --out plot.svg");
  expect(rows.map(({ method, levels, lineSearch, backend }) => [method, levels, lineSearch, backend])).toEqual([
    ["aspin", 1, true, "reference"],
    ["aspin", 1, true, "cpu"],
    ["newton", 2, false, "reference"],
    ["newton", 2, false, "cpu"],
  ]);
  for (const { difference } of rows) expect(difference).toBeLessThan(2e-8);
  expect(read("plot.svg")).toContain("newton, 2 levels, undamped, cpu");
});

test("compare exits with 1 if no row converges, and with 2 on a name that it does not know", () => {
  const { run } = scratch();
  const failed = run("compare p.toml --methods ras:1 --subdomains 4 --max-iterations 2");
  expect(failed).toMatchObject({ status: 1, stdout: expect.stringContaining("FAILED: max-iterations") });
  expect(run("compare p.toml --methods raspin")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--methods.*"raspen"/),
  });
});
