// Each subdomain's band, in blocks of 4 x 4. A block is kept as its four rows, so with blocks A and B and a vector x,
// the product A B is written B * A, and A x is written x * A. With PIVOTING, the upper band is twice as wide.

@group(0) @binding(10) var<storage, read_write> band: array<vec4f>;

fn blockCount(d: Subdomain) -> u32 {
  return (d.rows + 3) / 4;
}

fn blockAt(d: Subdomain, i: u32, j: u32) -> u32 {
  return 4 * (d.blocks + PIVOTING * d.pivotBlocks + (2 + PIVOTING) * d.reach * j + (1 + PIVOTING) * d.reach + i);
}

fn loadRow(d: Subdomain, row: u32, j: u32) -> vec4f {
  return band[blockAt(d, row / 4, j) + row % 4];
}

fn storeRow(d: Subdomain, row: u32, j: u32, entries: vec4f) {
  band[blockAt(d, row / 4, j) + row % 4] = entries;
}

// A pivot below this, in a row of magnitude 1, is nothing. A singular matrix gets a stand-in, and finite factors.
const NEGLIGIBLE = 1e-15;
const STAND_IN = 3e-4;

fn usablePivot(pivot: f32) -> f32 {
  return select(pivot, STAND_IN, abs(pivot) < NEGLIGIBLE);
}

fn loadBlock(d: Subdomain, i: u32, j: u32) -> mat4x4f {
  let p = blockAt(d, i, j);
  return mat4x4f(band[p], band[p + 1], band[p + 2], band[p + 3]);
}

fn storeBlock(d: Subdomain, i: u32, j: u32, block: mat4x4f) {
  let p = blockAt(d, i, j);
  band[p] = block[0];
  band[p + 1] = block[1];
  band[p + 2] = block[2];
  band[p + 3] = block[3];
}

// The first block within the band before k, and the one past the last after it.
fn bandStart(d: Subdomain, k: u32) -> u32 {
  return k - min(k, d.reach);
}

fn bandEnd(d: Subdomain, k: u32) -> u32 {
  return min(k + d.reach + 1, blockCount(d));
}

fn upperEnd(d: Subdomain, k: u32) -> u32 {
  return bandEnd(d, k + PIVOTING * d.reach);
}

fn loadFour(d: Subdomain, section: u32, k: u32) -> vec4f {
  let p = at(d, section, 4 * k);
  return vec4f(work[p], work[p + 1], work[p + 2], work[p + 3]);
}

fn storeFour(d: Subdomain, section: u32, k: u32, x: vec4f) {
  let p = at(d, section, 4 * k);
  work[p] = x.x;
  work[p + 1] = x.y;
  work[p + 2] = x.z;
  work[p + 3] = x.w;
}
