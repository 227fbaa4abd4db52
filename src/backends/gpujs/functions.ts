import type { Elementary } from "../../formula/operations.js";
import type { Helper } from "./device.js";

/** What a kernel gives for an undefined term, since NaN means nothing in a shader. No valid term nears it. */
export const INVALID = 1e33;
const LARGEST_TERM = 1e30;

/** gpu.js cannot print a whole number from 1e21 up, so a large one is written as a product. */
function large(value: number): string {
  return `(${value / 1e19} * ${1e19})`;
}

export const HUGE = large(3e38);

const exp = (a: string): string => `Math.exp(Math.min(Math.max(${a}, -87), 88))`;
/** sinh(a), for a below 1 in size, where exponentials would cancel. */
const SINH = "a * (1 + a * a / 6 * (1 + a * a / 20 * (1 + a * a / 42 * (1 + a * a / 72))))";
const COSH = `(0.5 * (${exp("a")} + ${exp("-a")}))`;

/** Statements that set `log` to log(1 + b). Near 0 a series keeps what the sum would lose. */
const log1p = (b: string): string => `const b = ${b}; const z = b / (2 + Math.max(b, -1)); let log = -${HUGE};
  if (b > -1) { log = Math.log(1 + b); }
  if (Math.abs(z) < 0.125) { log = 2 * z * (1 + z * z * (0.33333333 + z * z * (0.2 + z * z / 7))); }`;

/** Statements that set `angle` as the function of that name in special-functions.wgsl does. */
const angle = (y: string, x: string): string => `const y = ${y}; const x = ${x};
  let t = (y - x) / (y + x); let angle = 0.78539816;
  if (0.41421356 * y > x) { t = -x / y; angle = 1.57079633; }
  if (y <= 0.41421356 * x) { t = y / x; angle = 0; }
  const s = t * t;
  angle += t + t * s * (s * (0.19977711 + s * (s * 0.080537445 - 0.13877686)) - 0.33332949);`;

const root = (a: string): string => `Math.sqrt(Math.max(${a}, 0))`;

/** Statements that set `tail` to erfc(|a|), by the fit of special-functions.wgsl. */
const TAIL = `const x = Math.min(Math.abs(a), 10); const t = (x - 2) / (x + 2);
  const high = t * (0.008488976 + t * (0.001270713 - t * (0.001093188 + t * 0.000316342))) - 0.00807231;
  const fit = 1.2769785 - t * (0.092764605 + t * (0.16603632 - t * (0.164063 - t * (0.05415752 - t * high))));
  const tail = fit / (1 + 2 * x) * ${exp("-x * x")};`;

/** Statements that set `value` to the Bernoulli function of x = |a|, away from 0. */
const BERNOULLI = `const x = Math.min(Math.abs(a), 87); let value = 0;
  if (x < 87) { value = x / (Math.exp(x) - 1); }`;

/** The body of each function of a pure number `a`. Exponentials and logarithms have units, and stand below. */
const ELEMENTARY: Readonly<Record<Exclude<Elementary, "exp" | "log" | "log10">, string>> = {
  sin: "return Math.sin(a);",
  cos: "return Math.cos(a);",
  tan: "return Math.tan(a);",
  sinh: `if (Math.abs(a) < 1) { return ${SINH}; } return 0.5 * (${exp("a")} - ${exp("-a")});`,
  cosh: `return ${COSH};`,
  tanh: `if (Math.abs(a) < 1) { return ${SINH} / ${COSH}; }
    return Math.sign(a) * (1 - 2 / (1 + Math.exp(Math.min(2 * Math.abs(a), 40))));`,
  asin: `${angle("Math.abs(a)", root("(1 - a) * (1 + a)"))} return Math.sign(a) * angle;`,
  acos: `${angle(root("1 - a"), root("1 + a"))} return 2 * angle;`,
  atan: `${angle("Math.abs(a)", "1")} return Math.sign(a) * angle;`,
  asinh: `const x = Math.min(Math.abs(a), 1e9);
    ${log1p("Math.abs(a) * (1 + x / (1 + Math.sqrt(1 + x * x)))")} return Math.sign(a) * log;`,
  acosh: `${log1p(`a - 1 + ${root("a - 1")} * ${root("a + 1")}`)} return log;`,
  atanh: `if (Math.abs(a) >= 1) { return Math.sign(a) * ${HUGE}; }
    ${log1p("2 * Math.abs(a) / (1 - Math.abs(a))")} return Math.sign(a) * 0.5 * log;`,
  expm1: `if (Math.abs(a) >= 0.5) { return ${exp("a")} - 1; }
    return a * (1 + a / 2 * (1 + a / 3 * (1 + a / 4 * (1 + a / 5 * (1 + a / 6 * (1 + a / 7 * (1 + a / 8)))))));`,
  log1p: `${log1p("a")} return log;`,
  erf: `if (Math.abs(a) >= 0.5) { ${TAIL} return Math.sign(a) * (1 - tail); } const y = a * a;
    return 1.1283792 * a * (1 - y * (0.33333333 - y * (0.1 - y * (0.023809524 - y * (0.00462963 - y / 1320)))));`,
  erfc: `${TAIL} if (a < 0) { return 2 - tail; } return tail;`,
  bernoulli: `if (Math.abs(a) < 0.5) { return 1 - 0.5 * a + a * a / 12 * (1 - a * a / 60 * (1 - a * a / 42)); }
    ${BERNOULLI} return value + Math.max(-a, 0);`,
  bernoulliSlope: `if (Math.abs(a) < 0.5) { return a / 6 * (1 - a * a / 30 * (1 - a * a / 28)) - 0.5; }
    ${BERNOULLI} const slope = value * ((1 - value) / x - 1); if (a < 0) { return -1 - slope; } return slope;`,
  floor: "return Math.floor(a);",
};

/**
 * The formulas' functions, defined for every argument. An infinite result becomes HUGE. None calls another, since
 * gpu.js may then declare them in the wrong order.
 */
const SOURCES = [
  `quotient(a, b) { if (b == 0) { return Math.sign(a) * ${HUGE}; } return a / b; }`,
  "ratio(a, b) { if (b == 0) { return 0; } return a / b; }",
  "root(a) { return Math.sqrt(Math.max(a, 0)); }",
  `exponential(a) { if (a < -87) { return 0; } return ${exp("a")}; }`,
  `logarithm(a, shift) { if (a <= 0) { return -${HUGE}; } return Math.log(a) + shift; }`,
  `power(a, shift, b) {
    if (b == 0) { return 1; }
    if (a == 0 && b > 0) { return 0; }
    if (a == 0) { return ${HUGE}; }
    const size = ${exp("b * (Math.log(Math.abs(a)) + shift)")};
    if (a < 0 && Math.floor(0.5 * b) != 0.5 * b) { return -size; }
    return size;
  }`,
  ...Object.entries(ELEMENTARY).map(([name, body]) => `${name}Of(a) { ${body} }`),
  "choose(test, a, b) { if (test) { return a; } return b; }",
  `term(a, test) { if (!test && Math.abs(a) < ${large(LARGEST_TERM)}) { return a; } return ${large(INVALID)}; }`,
];

/** A parameter named `test` is a condition, and all others are numbers. */
export const FUNCTIONS: readonly Helper[] = SOURCES.map((text) => {
  const [name, parameters] = text.split(/[()]/);
  const argumentTypes = parameters.split(", ").map((parameter) => (parameter === "test" ? "Boolean" : "Number"));
  return { name, source: `function ${text}`, argumentTypes, returnType: "Number" };
});
