// A subdomain's factors, of either kind and wherever they are kept. Rows are scaled to magnitude 1, so that a pivot can
// be judged.
import { factorBand, solveBand } from "./band";
import { factorByLevels, solveByLevels } from "./levels";
import { Factors, Shape, Subdomain, scratch } from "./records";

/** The host copies bytes from a shelf to an address, or the other way. */
declare function carry(shelf: i32, offset: usize, address: usize, bytes: i32, toShelf: bool): void;

/** Where the engine works on them. */
export function addressOf(factors: Factors): usize {
  return factors.shelf ? scratch.fetched : factors.address;
}

/** Brings factors that an earlier job made into the cache. One burst of reads is faster than the solve's own. */
export function fetch(factors: Factors): void {
  if (factors.shelf) carry(factors.shelf, factors.address, scratch.fetched, factors.bytes, false);
  else {
    let bits = 0;
    for (let p = factors.address, end = p + factors.bytes; p < end; p += 64) bits |= load<i32>(p);
    store<i32>(scratch.b, bits);
  }
}

/** To be called before new factors are left. */
export function shelve(factors: Factors): void {
  if (factors.shelf) carry(factors.shelf, factors.address, scratch.fetched, factors.bytes, true);
}

/** Factors the Jacobian in the scratch. Returns false if that needs row exchanges, and there is no room for them. */
export function factor<T extends number, I>(subdomain: Subdomain, factors: Factors): bool {
  // A smaller pivot would leave an explicit inverse too few digits.
  const leastPivot = (sizeof<T>() === 4 ? 1e-6 : 1e-12) as T;
  if (!factors.banded)
    return factorByLevels<T, I>(subdomain.shape, subdomain.rowScales, addressOf(factors), leastPivot);
  factorBand<T, I>(subdomain, addressOf(factors));
  return true;
}

/** x = A^-1 b, in the scratch. It overwrites b. */
export function solve<T, I>(shape: Shape, factors: Factors): void {
  if (factors.banded) solveBand<T>(shape, addressOf(factors));
  else solveByLevels<T, I>(shape, addressOf(factors));
}
