// Runs a program in two floats, from the listing that two-float/listing.ts puts into `data`. All lanes take the same
// steps, and nearly every step is a multiply-add. Printed in full, 400 steps take a shader compiler 5 to 40 seconds;
// this compiles once, for any equation. The kernel supplies REGISTERS, and `apply` for the other operations.

var<private> registers: array<vec3u, REGISTERS>;

fn put(place: u32, a: TwoFloat) {
  registers[place & REGISTER_MASK] = vec3u(bitcast<vec2u>(a.parts), bitcast<u32>(a.exponent));
}

// An operand is a register, with NEGATED if it is.
fn fetch(operand: u32) -> TwoFloat {
  let held = registers[operand & REGISTER_MASK];
  return TwoFloat(bitcast<vec2f>(held.xy ^ vec2u((operand & NEGATED) << 20)), bitcast<i32>(held.z));
}

fn listEntry(list: u32, index: TwoFloat) -> TwoFloat {
  return unpack(data[list + u32(narrowParts(index, 0).x)]);
}

// Where a run's inputs lie in `data`.
struct Inputs {
  // The row of each table, and what is added to every place.
  row: u32,
  shift: u32,
  // The element's number in the first column, and the columns' length.
  element: u32,
  columnLength: u32,
}

// Runs the segment that starts at `first`. Returns where its outputs are listed, and their end.
fn execute(first: u32, inputs: Inputs) -> vec2u {
  put(0, ZERO);
  put(1, ONE);
  let counts = data[first];
  var at = first + 1;
  for (; at <= first + counts.x; at++) {
    let load = data[at];
    let index = load.y + inputs.row * (load.x >> 12) + inputs.shift;
    put(load.x, unpack(data[select(index, inputs.element + index * inputs.columnLength, (load.x & IN_COLUMN) != 0)]));
  }
  // Two loops, as a software adapter pays for both arms of a branch.
  loop {
    var code = data[at];
    while ((code.x & 0xfffff) >> 11 == MULTIPLY_ADD) {
      put(code.x, multiplyAdd(fetch(code.x >> 20), fetch(code.y), fetch(code.y >> 16)));
      at++;
      code = data[at];
    }
    at++;
    let operation = (code.x & 0xfffff) >> 11;
    if (operation == HALT) { break; }
    put(code.x, apply(operation, code.y, fetch(code.x >> 20), fetch(code.y), fetch(code.y >> 16)));
  }
  return vec2u(at, at + counts.y);
}
