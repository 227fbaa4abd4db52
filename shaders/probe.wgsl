// Adds J P0 to `out`, with the coarse functions of one colour summed. A row of `out` has some consecutive colours.

struct Parameters {
  zero: u32,
  firstSubdomain: u32,
  endSubdomain: u32,
  chunks: u32,
  // The first and the end of the entries of J's rows that this dispatch takes.
  entries: vec2u,
  firstColour: u32,
  colourCount: u32,
  shape: vec4u,
  places: vec4u,
}

@group(0) @binding(11) var<storage> slopes: array<Float64>;
@group(0) @binding(12) var<storage> colours: array<u32>;

fn visit(s: u32, d: Subdomain, place: u32) {
  if (place >= d.owned) { return; }
  let row = ownedRow(d, place);
  let first = globalOf(d, row) * parameters.colourCount;
  for (var k = parameters.entries.x; k < min(parameters.entries.y, d.width); k++) {
    let slope = unpack(slopes[d.slopes + k * d.owned + place]);
    let unknown = globalOf(d, columnAt(d, row, k));
    let length = select(rowLength(unknown), 0, isZero(slope));
    for (var l = 0u; l < length; l++) {
      let entry = rowEntry(unknown, l);
      let colour = colours[entry.index] - parameters.firstColour;
      if (entry.weight != 0 && colour < parameters.colourCount) {
        out[first + colour] = pack(multiplyAdd(widen(entry.weight, 0), slope, unpack(out[first + colour])));
      }
    }
  }
}
