// One element set's share of a batch, as batches/element-tables.ts lays it out. Elements come in waves of LANES that
// share no row, so sums need no atomics and their order is fixed.

// A Stretch for each subdomain. Then come, a column each, the corners' first unknowns, the element's number, and the
// places of the corners within each other's rows.
struct Stretch {
  first: u32,
  // The elements from here on touch no unknown that the subdomain owns.
  ownedEnd: u32,
  end: u32,
  // What the subdomain adds to the elements' numbers.
  shift: u32,
  // Whether it is the first with these elements.
  isModel: u32,
}

fn stretchOf(s: u32) -> Stretch {
  return Stretch(elements[5 * s], elements[5 * s + 1], elements[5 * s + 2], elements[5 * s + 3], elements[5 * s + 4]);
}

fn wordAt(e: u32, column: u32) -> u32 {
  return parameters.table.head + column * parameters.table.slots + e;
}

fn elementWord(e: u32, column: u32) -> u32 {
  return elements[wordAt(e, column)];
}

// The element's place in the first column of `data`.
fn dataPlace(stretch: Stretch, e: u32) -> u32 {
  return parameters.table.dataHead + stretch.shift + elementWord(e, parameters.table.arity);
}

fn placeIn(word: u32, bit: u32) -> u32 {
  return (word >> (bit & 31)) & ((1u << parameters.table.placeBits) - 1);
}

// Where the unknowns of one corner begin in the rows of another.
fn placeOf(e: u32, rowCorner: u32, columnCorner: u32) -> u32 {
  let bit = (rowCorner * parameters.table.arity + columnCorner) * parameters.table.placeBits;
  return placeIn(elementWord(e, parameters.table.arity + 1 + bit / 32), bit);
}
