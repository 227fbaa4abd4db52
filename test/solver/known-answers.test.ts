import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { reportOf } from "../cli/in-process.js";
import { ROOT } from "../cli/raspen.js";

const FOLDER = join(ROOT, "test/fixtures/known");
const ANSWERS = JSON.parse(readFileSync(join(FOLDER, "answers.json"), "utf8"));
/** Contrasts, slow GMRES and zero fields have GPU tests of their own, and a software adapter is slow. */
const ON_A_GPU = ["monod", "pellet"];

test("every problem has its answer", () => {
  const problems = readdirSync(FOLDER).flatMap((file) => /(.*)\.toml$/.exec(file)?.[1] ?? []);
  expect(Object.keys(ANSWERS).sort()).toEqual(problems.sort());
});

describe.each([
  ["cpu", Object.keys(ANSWERS)],
  ["webgpu", ON_A_GPU],
])("on %s", (backend, names) => {
  test.each(names)("%s", async (name) => {
    const { flags = "", fields = {}, values = {}, most = {}, says, tolerance = 1e-7 } = ANSWERS[name];
    const report = await reportOf(FOLDER, `${name}.toml --backend ${backend} ${flags}`);
    expect(report.converged, report.message).toBe(true);
    for (const [field, expected] of Object.entries(fields))
      for (const [key, value] of Object.entries(expected))
        expect(Math.abs(report.fields[field][key] - value)).toBeLessThan(
          tolerance * Math.max(-expected.min, expected.max),
        );
    for (const [path, [value, within]] of Object.entries(values))
      expect(Math.abs(path.split("/").reduce((part, key) => part[key], report) - value), path).toBeLessThan(within);
    for (const [key, limit] of Object.entries(most)) expect(report[key]).toBeLessThanOrEqual(limit);
    if (says) expect(report.notes.join(" ")).toMatch(new RegExp(says, "i"));
  });
});
