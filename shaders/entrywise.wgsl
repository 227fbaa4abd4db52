// Evaluates a formula of `States` at an unknown. A workgroup takes TILE unknowns.

struct Parameters {
  zero: u32,
  unknowns: u32,
  // Where the formula's listing starts. Numbers and those per field stand before it.
  segment: u32,
  // The fields, if every node holds them all, and else 1.
  stride: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(6) var<storage> data: array<vec2u>;
@group(0) @binding(10) var<storage> state0: array<Float64>;
@group(0) @binding(11) var<storage> state1: array<Float64>;
@group(0) @binding(12) var<storage> state2: array<Float64>;
@group(0) @binding(13) var<storage> state3: array<Float64>;

// Returns where the outputs are listed.
fn evaluateAt(i: u32) -> u32 {
  put(GIVEN, truth(!isFixed(i)));
  // A Weyl sequence in the squares, by the golden ratio.
  put(GIVEN + 1, widen(f32(((i + 1) * (i + 1) * 2654435769u) >> 8), -24));
  put(GIVEN + 2, unpack(state0[i]));
  put(GIVEN + 3, unpack(state1[i]));
  put(GIVEN + 4, unpack(state2[i]));
  put(GIVEN + 5, unpack(state3[i]));
  return execute(parameters.segment, Inputs(fieldAt(i), 0, 0, 0)).x;
}
