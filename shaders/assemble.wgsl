// Adds one element set's terms, in two floats, to F(u) and, WITH_SLOPES, to J(u). Each subdomain writes the rows that it
// owns.

struct Parameters {
  zero: u32,
  firstSubdomain: u32,
  endSubdomain: u32,
  chunks: u32,
  table: ElementTable,
  // The first and the end of those that this dispatch takes.
  elements: vec2u,
  points: vec2u,
  directions: vec2u,
  // Where the listings start: of the residuals, and of their derivatives in one direction.
  segments: vec2u,
  // Where the element's unknowns are listed, each as its corner and its rank, and how many they are.
  slots: vec2u,
  seedWidth: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(5) var<storage> elements: array<u32>;
@group(0) @binding(6) var<storage> data: array<vec2u>;
@group(0) @binding(10) var<storage> state: array<Float64>;
@group(0) @binding(11) var<storage, read_write> residual: array<Float64>;
@group(0) @binding(12) var<storage, read_write> slopes: array<Float64>;

// An output is its operand, and then its row with its column. The columns of a pointwise kernel are its directions.
fn addOutput(d: Subdomain, e: u32, output: vec2u, isSlope: bool, direction: u32) {
  let row = data[parameters.slots.x + (output.y & 0xffff)];
  let i = elementWord(e, row.x) + row.y;
  let owned = roleOf(d, i) >> 8;
  let unknown = globalOf(d, i);
  if (owned == 0 || isFixed(unknown)) { return; }
  let column = data[parameters.slots.x + (output.y >> 16) + direction];
  let entry = d.slopes + (placeOf(e, row.x, column.x) + column.y) * d.owned + owned - 1;
  var sum: Float64;
  if (isSlope) { sum = slopes[entry]; } else { sum = residual[unknown]; }
  sum = pack(addTwo(unpack(sum), fetch(output.x)));
  if (isSlope) { slopes[entry] = sum; } else { residual[unknown] = sum; }
}

fn addElement(d: Subdomain, e: u32, place: u32) {
  for (var k = 0u; k < parameters.slots.y; k++) {
    let slot = data[parameters.slots.x + k];
    put(GIVEN + k, unpack(state[globalOf(d, elementWord(e, slot.x)) + slot.y]));
  }
  let directions = parameters.directions;
  for (var point = parameters.points.x; point < parameters.points.y; point++) {
    for (var turn = 0u; turn <= directions.y - directions.x; turn++) {
      let isSlope = WITH_SLOPES == 1 && turn > 0;
      let direction = select(0, directions.x + turn - 1, isSlope);
      let outputs = execute(select(parameters.segments.x, parameters.segments.y, isSlope),
        Inputs(point, direction * parameters.seedWidth, place, parameters.table.dataLength));
      // The dispatch with the first direction has added the residuals.
      for (var k = outputs.x; k < select(0, outputs.y, isSlope || directions.x == 0); k++) {
        addOutput(d, e, data[k], isSlope, direction);
      }
    }
  }
}

fn run(s: u32, d: Subdomain) {
  let stretch = stretchOf(s);
  let end = min(stretch.ownedEnd, stretch.first + parameters.elements.y);
  for (var wave = stretch.first + parameters.elements.x; wave < end; wave += LANES) {
    let e = wave + lane;
    if (e < end && elementWord(e, 0) != NO_ELEMENT) { addElement(d, e, dataPlace(stretch, e)); }
    synchronize();
  }
}
