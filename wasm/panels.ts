// A square matrix as panels of rows, four vectors tall but for the last, each stored by columns with no padding. A
// product reads it straight through, and keeps its sums in registers.
import { minusProduct } from "./rows";

const PANEL: usize = 64;

/** From a matrix that is stored by columns, `stride` apart. It overhangs the end to that of a vector. */
export function packPanels<T>(matrix: usize, stride: usize, order: i32, out: usize): void {
  const height = (order * sizeof<T>()) as usize;
  const end = matrix + order * stride;
  for (let top: usize = 0; top < height; top += PANEL) {
    const bytes = min(PANEL, height - top);
    for (let column = matrix + top; column < end; column += stride, out += bytes) {
      v128.store(out, v128.load(column));
      if (bytes > 16) v128.store(out, v128.load(column, 16), 16);
      if (bytes > 32) v128.store(out, v128.load(column, 32), 32);
      if (bytes > 48) v128.store(out, v128.load(column, 48), 48);
    }
  }
}

/** `vectors` is a constant wherever this is inlined. */
function onPanel<T>(panel: usize, bytes: usize, x: usize, end: usize, out: usize, vectors: i32): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (; x < end; x += sizeof<T>(), panel += bytes) {
    const entry = v128.load_splat<T>(x);
    a = minusProduct<T>(a, entry, v128.load(panel));
    if (vectors > 1) b = minusProduct<T>(b, entry, v128.load(panel, 16));
    if (vectors > 2) c = minusProduct<T>(c, entry, v128.load(panel, 32));
    if (vectors > 3) d = minusProduct<T>(d, entry, v128.load(panel, 48));
  }
  v128.store(out, a);
  if (vectors > 1) v128.store(out, b, 16);
  if (vectors > 2) v128.store(out, c, 32);
  if (vectors > 3) v128.store(out, d, 48);
}

/** out = -M x. It overhangs the end to that of a vector. */
export function negatedProduct<T>(panel: usize, order: i32, x: usize, out: usize): void {
  let left = (order * sizeof<T>()) as usize;
  const end = x + left;
  for (; left > PANEL; left -= PANEL, panel += order * PANEL, out += PANEL)
    inline.always(onPanel<T>(panel, PANEL, x, end, out, 4));
  if (left > 48) inline.always(onPanel<T>(panel, left, x, end, out, 4));
  else if (left > 32) inline.always(onPanel<T>(panel, left, x, end, out, 3));
  else if (left > 16) inline.always(onPanel<T>(panel, left, x, end, out, 2));
  else inline.always(onPanel<T>(panel, left, x, end, out, 1));
}
