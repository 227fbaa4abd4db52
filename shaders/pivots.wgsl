// What factors that pivot keep of each block row k. The rows' sums serve only to copy a row, so their section then holds
// how far below each row its pivot was, plus SPAN times the blocks that U has in that block row.

const SPAN = 4096u;

fn storePivots(d: Subdomain, k: u32, rows: vec4u, end: u32) {
  storeFour(d, ROW_SUMS, k, vec4f(rows - 4 * k + SPAN * (end - k)));
}

fn pivotRows(d: Subdomain, k: u32) -> vec4u {
  return 4 * k + vec4u(loadFour(d, ROW_SUMS, k)) % SPAN;
}

// U is zero from this block on.
fn filledEnd(d: Subdomain, k: u32) -> u32 {
  return k + u32(work[at(d, ROW_SUMS, 4 * k)]) / SPAN;
}
