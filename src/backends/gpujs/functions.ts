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

/** The body of each function of a pure number `a`. Exponentials and logarithms have units, and stand below. */
const ELEMENTARY: Readonly<Record<Exclude<Elementary, "exp" | "log">, string>> = {
  sin: "return Math.sin(a);",
  cos: "return Math.cos(a);",
  tan: "return Math.tan(a);",
  sinh: `if (Math.abs(a) < 1) { return ${SINH}; } return 0.5 * (${exp("a")} - ${exp("-a")});`,
  cosh: `return ${COSH};`,
  tanh: `if (Math.abs(a) < 1) { return ${SINH} / ${COSH}; }
    return Math.sign(a) * (1 - 2 / (1 + Math.exp(Math.min(2 * Math.abs(a), 40))));`,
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
