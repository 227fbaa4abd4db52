/** As `{ ...first, ...second }`, but a member that is made at first use stays unmade. */
export function merge<A extends object, B extends object>(first: A, second: B): A & B {
  return Object.defineProperties({} as A & B, {
    ...Object.getOwnPropertyDescriptors(first),
    ...Object.getOwnPropertyDescriptors(second),
  });
}
