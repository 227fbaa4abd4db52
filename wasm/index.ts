// The engine of the `cpu` back end, in AssemblyScript. Every thread has an instance, over one shared memory.
import { BOARD, Task, TOUCH_BYTES } from "../src/backends/cpu/protocol";
import { coarseProduct, project, prolong, restrict } from "./coarse";
import { evaluate, exportJacobian } from "./host";
import { solveBatch } from "./local-newton";
import { glue, localProduct } from "./product";
import { at, Batch, Board, board, Coarse, Lane, put, record, Scratch, Subdomain } from "./records";
import { addScaled, copy } from "./states";
import { combine, dots, download, upload } from "./vectors";

export * from "./math";

function onSubdomain<T>(s: i32, scratch: Scratch): void {
  const subdomain = record<Subdomain>(board.subdomains, s);
  const coarse = record<Coarse>(board.coarse, s);
  const lane = record<Lane>(scratch.lanes, 0);
  const task = board.task;
  if (task === Task.Residual) evaluate(subdomain, lane, board.a, board.b, 0);
  else if (task === Task.Linearize) {
    evaluate(subdomain, lane, board.a, board.b, board.c);
    if (board.d) project<T>(subdomain, coarse, scratch, lane.values);
  } else if (task === Task.Structure) {
    if (coarse.repeats) return;
    for (let k = at<i32>(subdomain.shape.starts, subdomain.shape.size) - 1; k >= 0; k--)
      put<f64>(lane.values, k, 1 + 1e-3 * k);
    project<T>(subdomain, coarse, scratch, lane.values);
  } else if (task === Task.Jacobian) exportJacobian(subdomain, lane, board.a, board.b, board.c, board.d);
  else if (task === Task.Restrict) restrict(subdomain, coarse, board.a);
  else if (task === Task.ProlongState) prolong<f64>(subdomain, coarse, scratch, board.a, board.b, board.c);
  else if (task === Task.ProlongVector) prolong<T>(subdomain, coarse, scratch, board.a, 0, board.c);
  else coarseProduct<T>(subdomain, coarse, board.a);
}

function onBatch<T>(k: i32, scratch: Scratch): void {
  const batch = record<Batch>(board.batches, k);
  if (board.task === Task.Solve)
    solveBatch<T>(batch, scratch, board.a, board.b, board.c as i32, board.d as i32, board.number);
  else localProduct<T>(batch, scratch, board.a, board.b, board.c !== 0);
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
  else dots<T>(first, end, board.a as i32, board.b, board.c + 16 * board.a * share);
}

/** The first item of a share, of `count` items in all. */
function firstOf(share: i32, count: i32): i32 {
  return (((share as i64) * count) / board.shares) as i32;
}

function perform<T>(share: i32, scratch: Scratch): void {
  const task = board.task;
  const subdomains = board.subdomainCount;
  const batches = (subdomains * (sizeof<T>() as i32) + 15) / 16;
  if (task < Task.Solve)
    for (let s = firstOf(share, subdomains), end = firstOf(share + 1, subdomains); s < end; s++)
      onSubdomain<T>(s, scratch);
  else if (task <= Task.Product)
    for (let k = firstOf(share, batches), end = firstOf(share + 1, batches); k < end; k++) onBatch<T>(k, scratch);
  else if (task === Task.GlueCorrection) glue<f64>(board.a);
  else if (task === Task.GlueProduct) glue<T>(board.a);
  else onSpan<T>(share);
}

/** Claims one share of the job in hand and does it. Returns false if none was left. */
export function work(scratch: usize): bool {
  const unclaimed = BOARD + offsetof<Board>("unclaimed");
  let left = atomic.load<i32>(unclaimed);
  while (left > 0) {
    const seen = atomic.cmpxchg<i32>(unclaimed, left, left - 1);
    if (seen === left) break;
    left = seen;
  }
  if (left <= 0) return false;
  const shares = board.shares;
  if (board.single) perform<f32>(shares - left, changetype<Scratch>(scratch));
  else perform<f64>(shares - left, changetype<Scratch>(scratch));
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
