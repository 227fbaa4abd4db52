import { expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { readTableFile } from "../../src/problem/coefficients/table-file.js";
import { modelOf } from "../support/problems.js";

const encode = (text) => new TextEncoder().encode(text);

const rod = (k) => ({
  mesh: { size: [1], cells: [40] },
  tables: { k },
  equations: {
    T: {
      flux: "-k(T) * grad(T)",
      initial: 300,
      boundary: [
        { on: "left", value: 300 },
        { on: "right", value: 900 },
      ],
    },
  },
});

test.each([
  "300,52.5\n1200,41",
  "\ufeff# steel\r\nT (K), k (W/m K)\r\n300, 52.5\r\n\r\n1.2e3, 41 ! hot\r\n",
  "T;k\n300;52,5\n1200;41,0\n;\n",
  "300\t52,5\n1200\t41",
  '"T","k"\n"300","52.5"\n"1200","41"',
  ",T,k\n0,300,52.5\n1,1200,41",
])("the file %j is read", (text) => {
  expect(readTableFile(encode(text))).toEqual({ x: [300, 1200], y: [52.5, 41] });
});

test.each([
  [{ x: [1, 2], y: [1] }, /tables\.k: x has 2 number\(s\), but y has 1/],
  [{ x: [1], y: [1] }, /from 2 to the limit/],
  [{ x: [1, 3, 2], y: [1, 2, 3] }, /x must rise, but point 3 has 2 after 3/],
  [{ x: [1, 2] }, /tables\.k\.y is missing/],
  ["1 2\n1 3", /tables\.k: k\.csv: x must rise/],
  ["T k\n1 2\n\n2 3 4\n5 6", /line 4 holds 3 number/],
  ["T k\n1 n/a\n2 3\n5 6", /line 2: "n\/a" is not a finite number/],
  ["1,000 2\n2,000 3", /could mean/],
  ["T k", /no line of numbers/],
])("the table %j is refused with its cause", async (given, message) => {
  const attempt = async () =>
    typeof given === "string" ? modelOf(rod({ file: "k.csv" }), { "k.csv": encode(given) }) : modelOf(rod(given));
  await expect(attempt()).rejects.toThrow(message);
});

test.each(["cpu", "webgpu", "gpujs"])(
  "on %s, a table of 3000 points gives the Kirchhoff transform's answer",
  async (backend) => {
    const x = Array.from({ length: 3000 }, (_, k) => 250 + 0.25 * k);
    const { fields, ...report } = await solve(rod({ x, y: x.map((T) => 3e4 / T) }), { backend, subdomains: 4 });
    expect(report.backend).toBe(backend);
    for (const [node, T] of fields.T.values.entries()) expect(T / (300 * 3 ** (node / 40))).toBeCloseTo(1, 6);
  },
);
