import { addressOf, fetch, solve } from "./factors";
import { subtractEntries } from "./levels";
import { at, board, clear, Factors, indexAt, put, record, Subdomain, scratch, seenFrom } from "./records";

/** R_i v + A_i^-1 B_i v: into `out` at the owned unknowns, or whole into the subdomain's spill. */
export function localProduct<T, I>(subdomain: Subdomain, factors: Factors, v: usize, out: usize, additive: bool): void {
  const shape = subdomain.shape;
  const unknowns = subdomain.unknowns;
  const x = scratch.x;
  v = seenFrom<T>(subdomain, v);
  out = seenFrom<T>(subdomain, out);
  fetch(factors);
  for (let j = shape.size, total = shape.total; j < total; j++) put<T>(x, j, at<T>(v, at<i32>(unknowns, j)));
  clear(scratch.b, shape.size * sizeof<T>());
  subtractEntries<T, I>(shape.halo, addressOf(factors), shape.haloCount);
  solve<T, I>(shape, factors);
  if (additive)
    for (let i = 0; i < shape.size; i++)
      put<f64>(board.spill + subdomain.spillOffset, i, sub<T>(at<T>(v, at<i32>(unknowns, i)), at<T>(x, i)) as f64);
  else
    for (let k = 0, count = shape.ownedCount, owned = shape.owned; k < count; k++) {
      const i = indexAt<I>(owned, k);
      const unknown = at<i32>(unknowns, i);
      put<T>(out, unknown, sub<T>(at<T>(v, unknown), at<T>(x, i)));
    }
}

/** Sums the spills over the overlap, in one fixed order. */
export function glue<T>(out: usize): void {
  for (let i = 0; i < board.unknownCount; i++) put<T>(out, i, 0);
  for (let s = 0; s < board.subdomainCount; s++) {
    const subdomain = record<Subdomain>(board.subdomains, s);
    for (let i = 0; i < subdomain.shape.size; i++) {
      const unknown = at<i32>(subdomain.unknowns, i) + subdomain.shift;
      put<T>(out, unknown, ((at<T>(out, unknown) as f64) + at<f64>(board.spill + subdomain.spillOffset, i)) as T);
    }
  }
}
