// The engine of the `cpu` back end, in AssemblyScript. Every thread has an instance, over one shared memory.
import { BOARD, Option, Task, TOUCH_BYTES } from "../src/backends/cpu/protocol";
import { forgetScales } from "./assembly";
import { coarseProduct, project } from "./coarse";
import { evaluate, exportJacobian } from "./host";
import { solveSubdomain } from "./local-newton";
import { glue, localProduct } from "./product";
import { at, Board, board, Coarse, Draft, Factors, put, record, Subdomain, scratch, useScratch } from "./records";
import { finishShape } from "./shapes";
import { addScaled, copy, norms, worstRow } from "./states";
import { prolong, restrict } from "./transfers";
import { combine, dots, download, upload } from "./vectors";

export * from "./math";

function onSubdomain<T extends number, I>(s: i32): void {
  const subdomain = record<Subdomain>(board.subdomains, s);
  const coarse = record<Coarse>(board.coarse, s);
  const factors = record<Factors>(board.factors, s);
  const task = board.task;
  if (task === Task.Product) localProduct<T, I>(subdomain, factors, board.a, board.b, board.c !== 0);
  else if (task === Task.Solve) {
    const options = board.c as i32;
    if (options & Option.Remaining && at<i32>(board.steps, s) !== 0) return;
    put<i32>(
      board.steps,
      s,
      solveSubdomain<T, I>(subdomain, factors, board.a, board.b, options, board.d as i32, board.number),
    );
  } else if (task === Task.Residual) evaluate<I>(subdomain, board.a, board.b, 0);
  else if (task === Task.Linearize) {
    evaluate<I>(subdomain, board.a, board.b, board.c);
    if (board.d) project<T, I>(subdomain, coarse);
  } else if (task === Task.Structure) {
    if (coarse.repeats) return;
    for (let k = at<i32>(subdomain.shape.starts, subdomain.shape.size) - 1; k >= 0; k--)
      put<f64>(scratch.values, k, 1 + 1e-3 * k);
    project<T, I>(subdomain, coarse);
  } else if (task === Task.Jacobian) exportJacobian<I>(subdomain, board.a, board.b, board.c);
  else if (task === Task.Restrict) restrict<I>(subdomain, coarse, board.a);
  else if (task === Task.ProlongState) prolong<f64, I>(subdomain, coarse, board.a, board.b, board.c);
  else if (task === Task.ProlongVector) prolong<T, I>(subdomain, coarse, board.a, 0, board.c);
  else coarseProduct<T>(subdomain, coarse, board.a);
}

function onSpan<T>(share: i32): void {
  const first = share * board.span;
  const end = min(first + board.span, board.unknownCount);
  const task = board.task;
  if (task === Task.Copy) copy(first, end, board.a, board.b);
  else if (task === Task.AddScaled) addScaled(first, end, board.a, board.number, board.b, board.c);
  else if (task === Task.Upload) upload<T>(first, end, board.a, board.number, board.b);
  else if (task === Task.Download) download<T>(first, end, board.a, board.number, board.b);
  else if (task === Task.Combine) combine<T>(first, end, board.a as i32, board.b, board.c, board.d);
  else if (task === Task.Norms) norms(first, end, board.a, board.b + 16 * board.fields * share);
  else if (task === Task.WorstRow) worstRow(first, end, board.a, board.b, board.c + 16 * share);
  else dots<T>(first, end, board.a as i32, board.b, board.c + 16 * board.a * share);
}

/** The first item of a share, of `count` items in all. */
function firstOf(share: i32, count: i32): i32 {
  return (((share as i64) * count) / board.shares) as i32;
}

function perform<T extends number>(share: i32): void {
  const task = board.task;
  const subdomains = board.subdomainCount;
  forgetScales();
  if (task <= Task.Product)
    for (let s = firstOf(share, subdomains), end = firstOf(share + 1, subdomains); s < end; s++) {
      if (board.wide) onSubdomain<T, i32>(s);
      else onSubdomain<T, u16>(s);
    }
  else if (task === Task.Shapes)
    for (let s = firstOf(share, board.b as i32), end = firstOf(share + 1, board.b as i32); s < end; s++) {
      if (board.wide) finishShape<i32>(record<Draft>(board.a, s), board.c);
      else finishShape<u16>(record<Draft>(board.a, s), board.c);
    }
  else if (task === Task.GlueCorrection) glue<f64>(board.a);
  else if (task === Task.GlueProduct) glue<T>(board.a);
  else onSpan<T>(share);
}

/** Claims one share of the job in hand, from the count at `unclaimed`, and does it. Returns false if none was left. */
export function work(unclaimed: usize, ownScratch: usize): bool {
  useScratch(ownScratch);
  let left = atomic.load<i32>(unclaimed);
  while (left > 0) {
    const seen = atomic.cmpxchg<i32>(unclaimed, left, left - 1);
    if (seen === left) break;
    left = seen;
  }
  if (left <= 0) return false;
  const shares = board.shares;
  if (board.single) perform<f32>(shares - left);
  else perform<f64>(shares - left);
  const finished = BOARD + offsetof<Board>("finished");
  if (atomic.add<i32>(finished, 1) === shares - 1) atomic.notify(finished, 1);
  return true;
}

/** Touches the next stretch of memory, and changes none of it. Returns false if none is left. */
export function touch(): bool {
  const touched = BOARD + offsetof<Board>("touched");
  if (atomic.load<i32>(touched) >= board.touchUpTo) return false;
  const stretch = atomic.add<i32>(touched, 1);
  if (stretch >= board.touchUpTo) return false;
  for (let offset = 0; offset < TOUCH_BYTES; offset += 4096)
    atomic.or<i32>((stretch as usize) * TOUCH_BYTES + offset, 0);
  return true;
}
