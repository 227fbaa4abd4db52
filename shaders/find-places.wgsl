// Completes an element table: an invocation finds one word of one element's places.

struct Parameters {
  zero: u32,
  firstSubdomain: u32,
  endSubdomain: u32,
  chunks: u32,
  table: ElementTable,
  word: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(5) var<storage, read_write> elements: array<u32>;

fn visit(s: u32, d: Subdomain, item: u32) {
  let stretch = stretchOf(s);
  let e = stretch.first + item;
  if (stretch.isModel == 0 || e >= stretch.end || elementWord(e, 0) == NO_ELEMENT) { return; }
  let arity = parameters.table.arity;
  var word = 0u;
  for (var bit = 0u; bit < 32; bit += parameters.table.placeBits) {
    let pair = (32 * parameters.word + bit) / parameters.table.placeBits;
    let row = elementWord(e, min(pair / arity, arity - 1));
    let column = elementWord(e, pair % arity);
    var place = 0u;
    while (row < d.rows && place + 1 < d.width && columnAt(d, row, place) != column) { place++; }
    word |= place << bit;
  }
  elements[wordAt(e, arity + 1 + parameters.word)] = word;
}
