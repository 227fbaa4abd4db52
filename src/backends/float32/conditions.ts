/** A condition that holds if any of its causes does, by their numbers in rising order. With none it never holds. */
export type Condition = readonly number[];

export function either(...conditions: Condition[]): Condition {
  return [...new Set(conditions.flat())].sort((a, b) => a - b);
}

/** Gives each distinct condition one name. A kernel has thousands of steps, but few ways to be undefined. */
export class Conditions {
  private readonly causes = new Map<string, number>();

  /** Declarations are added to `lines`. `or` is the language's operator. */
  constructor(
    private readonly lines: string[],
    private readonly or: string,
  ) {}

  /** The condition that an expression is true. */
  when(test: string): Condition {
    let cause = this.causes.get(test);
    if (cause === undefined) {
      cause = this.causes.size;
      this.causes.set(test, cause);
      this.lines.push(`let x${cause} = ${test};`);
    }
    return [cause];
  }

  code(condition: Condition): string {
    if (condition.length === 0) return "false";
    if (condition.length === 1) return `x${condition[0]}`;
    const test = condition.map((cause) => `x${cause}`).join(` ${this.or} `);
    return `x${this.when(test)[0]}`;
  }
}
