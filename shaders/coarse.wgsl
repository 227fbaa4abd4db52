// What prolongations and restrictions share. A basis-of-*.wgsl supplies the entries of P0.

struct Parameters {
  zero: u32,
  // The unknowns, or the segments of P0's columns.
  length: u32,
  // Of the coarse functions that are being probed, or NONE.
  colour: u32,
  hasBase: u32,
  // For the basis.
  shape: vec4u,
  places: vec4u,
}

struct Entry {
  index: u32,
  weight: f32,
}

const NONE = 0xffffffffu;

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(14) var<storage, read_write> out: array<Float64>;
