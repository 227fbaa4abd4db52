import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/common/errors.js";
import { readCoefficientFile } from "../../src/problem/coefficients/file.js";

const read = (file, options = {}) => [...readCoefficientFile(Buffer.from(file), { count: 4, name: "K", ...options })];
const VALUES = [1.5, -2, 1200.25, 0.004];
const DECK = "-- in mD / cell\nNOECHO\nDIMENS\n2 2 1 /\nPERMX\n 3*1.5\n 2 / note\n\nPORO 4*.25/\n";

test.each([
  "1.5 -2 1200.25 0.004",
  "1.5,-2,\r\n1200.25,.004,\r\n\r\n",
  "1,5;-2\n1200,25;0,004",
  "1,5\t-2\n1200,25\t4,0E-3",
  '"1,5","-2"\n"1.200,25","0,004"',
  '1.5,-2,"1,200.25",0.004',
  "1,5;-2;1\u202f200,25;0,004",
  "2 x 2 field, in mD / cell\n\nK\n1.5 # first\n% second\n−2\n1200.25 ! third\n// last\n0.004",
  "0.15D+01-0.20D+01 1.20025+003 4.0-003",
  "[[1.5, -2], [1200.25, 0.004]]",
  'rock,K,note\n-,mD,-\nsand,1.5,"wet, soft"\nclay,-2,\nsand,"1,200.25",\nsilt,0.004,ok',
  "K, mD\n1,5\n-2,0\n1200,25\n0,004",
  "2 2\n1.5 -2\n1200.25 0.004",
  ",0,1\n0,1.5,-2\n1,1200.25,0.004",
  ",perm\n0,1.5\n1,-2\n2,1200.25\n3,0.004",
  "x;K (mD);y\n0;1,5;0\n1;-2;0\n0;1200,25;1\n1;0,004;1",
  "PERMX\n1.5 -2 1200.25 0.004 /\nPERMY\n1.5 -2 1200.25 0.004\n/",
  Buffer.from("\ufeff1.5\r\n-2\r\n1200.25\r\n0.004\r\n", "utf16le"),
])("form %# gives the same values", (file) => expect(read(file)).toEqual(VALUES));

test("a keyword is chosen by the option or by the coefficient's name", () => {
  expect(read(DECK, { keyword: "PermX" })).toEqual([1.5, 1.5, 1.5, 2]);
  expect(read(DECK, { name: "poro" })).toEqual([0.25, 0.25, 0.25, 0.25]);
});

test("the count tells a separating comma from a decimal one", () => {
  expect(read("1,5\n2,5")).toEqual([1, 5, 2, 5]);
  expect(read("1,5\n2,5", { count: 2 })).toEqual([1.5, 2.5]);
});

test.each([
  ["1 2 3", { count: 4096 }, "holds 3 values, but the box has 4096 cells"],
  ["", {}, "holds 0 values"],
  ["999999999999*1", {}, "holds 999999999999 values"],
  ["1 2\n3 4x", {}, 'line 2: "4x"'],
  ["1 2\n3 1e999", {}, 'line 2: "1e999"'],
  ["1 2\n#N/A 4", {}, 'line 2: "#N/A"'],
  ["1 2\n3 4 %", {}, 'line 2: "%"'],
  ["1 NaN\n3 4", {}, /Line 1 .*"NaN"/],
  ["1,234\n2,500", { count: 2 }, 'line 1: "1,234" could mean 1.234 or 1234'],
  ["a,b\n5,6\n7,8", { count: 2, keyword: "c" }, 'column "c"'],
  ["a b\n5 6\n7 8", { count: 2 }, 'keyword = "b"'],
  ["x,K\n0,\n1,2", { count: 2 }, "line 2: expected 2 columns"],
  [DECK, {}, /PERMX, PORO.*keyword = "PERMX"/],
  [DECK, { keyword: "PREMX" }, 'Did you mean "PERMX"?'],
  [DECK, { keyword: "PORO", count: 5 }, "PORO holds 4 values"],
  [`${DECK}MULTIPLY\n'PERMX' 2 /\n/`, { keyword: "PERMX" }, "line 11 changes PERMX"],
  [`${DECK}PERMZ\n1 2`, {}, "cut short"],
  ["PK\x03\x04\0\0\0\0", {}, "binary"],
])("bad file %# is refused with its cause", (file, options, cause) => {
  expect(() => read(file, options)).toThrow(InputError);
  expect(() => read(file, options)).toThrow(cause);
});

test("any finite numbers read back exactly", () => {
  const lists = fc.array(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n + 0),
    { minLength: 1 },
  );
  const property = fc.property(lists, fc.constantFrom(" ", "\t", ",", ";", "\n", ", "), (values, separator) => {
    expect(read(values.join(separator), { count: values.length })).toEqual(values);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("any text gives the right number of finite values or is refused", () => {
  const pieces = fc.constantFrom(...'0123,,.; \n\n-*/#e"', "PERMX\n", "COPY\n", "K", "000");
  const property = fc.property(fc.array(pieces, { maxLength: 30, size: "max" }), (parts) => {
    try {
      const values = read(parts.join(""), { count: 2 });
      return values.length === 2 && values.every(Number.isFinite);
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
