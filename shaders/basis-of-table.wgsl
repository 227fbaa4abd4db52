// Any P0, as a sparse matrix: by rows for a prolongation, and by columns for a restriction.

// Where each line's entries start; then the entries, as an index and a weight.
@group(0) @binding(10) var<storage> basis: array<u32>;

fn rowLength(unknown: u32) -> u32 {
  return (basis[unknown + 1] - basis[unknown]) / 2;
}

fn rowEntry(line: u32, k: u32) -> Entry {
  let at = basis[line] + 2 * k;
  return Entry(basis[at], bitcast<f32>(basis[at + 1]));
}

fn columnEntry(column: u32, k: u32) -> Entry {
  return rowEntry(column, k);
}
