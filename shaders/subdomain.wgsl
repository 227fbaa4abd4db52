// What every kernel over a batch of subdomains shares. Its Parameters begin with `zero`, `firstSubdomain`,
// `endSubdomain` and `chunks`. batches/shapes.ts fills these buffers.

struct Subdomain {
  // The unknowns that it solves for, and the entries per row of its Jacobian.
  rows: u32,
  width: u32,
  // Its half bandwidth, in blocks of 4 x 4.
  reach: u32,
  // With those of its halo, which follow the rows; and those that it owns.
  unknowns: u32,
  owned: u32,
  // Where its shape starts in `table`, and what is added to the shape's global numbers.
  shape: u32,
  shift: u32,
  // Where it starts in `work`, `jacobian` and `slopes`.
  first: u32,
  entries: u32,
  slopes: u32,
  // Where it starts in `band`, in blocks, and how much later if the factors pivot.
  blocks: u32,
  pivotBlocks: u32,
  // Subdomains of one colour solve for no unknown in common.
  colour: u32,
}

// The parameters of element-table.wgsl.
struct ElementTable {
  // Where the columns of `elements` start, and their length.
  head: u32,
  slots: u32,
  arity: u32,
  placeBits: u32,
  // The same for `data`.
  dataHead: u32,
  @size(12) dataLength: u32,
}

@group(0) @binding(1) var<storage> subdomains: array<Subdomain>;
// Translates share a shape. It lists each local unknown's global number, then each one's role, then the owned ones, and
// last the local column of each entry of the Jacobian.
@group(0) @binding(2) var<storage> table: array<u32>;

var<private> lane: u32;

fn globalOf(d: Subdomain, i: u32) -> u32 {
  return d.shift + table[d.shape + i];
}

// The unknown's field, BORDER if its row reaches into the halo, and from bit 8 one more than its place among the owned.
fn roleOf(d: Subdomain, i: u32) -> u32 {
  return table[d.shape + d.unknowns + i];
}

fn ownedRow(d: Subdomain, place: u32) -> u32 {
  return table[d.shape + 2 * d.unknowns + place];
}

fn columnAt(d: Subdomain, row: u32, k: u32) -> u32 {
  return table[d.shape + 2 * d.unknowns + d.owned + k * d.rows + row];
}
