/** What differs between the languages that kernels are printed in. Each also defines `sinOf` and the like, by name. */
export interface Dialect {
  readonly or: string;
  readonly and: string;
  /** What stands for infinity. */
  readonly huge: string;
  literal(value: number): string;
  /** The name of `abs`, `sign`, `floor`, `min` or `max`. */
  builtIn(name: string): string;
  select(test: string, chosen: string, otherwise: string): string;
  /** 1 where the test holds, and else 0. */
  flag(test: string): string;
  /** One of the numbers that the host works out. */
  number(index: number): string;
  /** The element's number in the column that this code gives, in a unit whose exponent can be asked for. */
  data(column: string, exponent: () => string): string;
  /** The entry of `packTables` that this code gives. */
  table(index: string): string;
  /** A basis function or a seed at the present point and direction, if it is to be had faster than from `table`. */
  tabulated?(leaf: "basis" | "seed", index: number): string | undefined;
  /** A whole number that is held as a float, as an index. */
  index(code: string): string;
  unknown(index: number): string;
  /** The program's unknown `index`, which is a * p - b * q for the element's unknowns a and b. */
  difference(index: number, a: number, p: string, b: number, q: string): string;
}
