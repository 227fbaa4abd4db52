// What the two sparse products share. An entry is its column and then the bits of its value, in one float or two.

struct Parameters {
  rows: u32,
  input: u32,
  output: u32,
  adds: u32,
  // Always 0, which the compiler cannot know.
  zero: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(1) var<storage> starts: array<u32>;
@group(0) @binding(2) var<storage> entries: array<u32>;
@group(0) @binding(3) var<storage> x: array<f32>;
@group(0) @binding(4) var<storage, read_write> y: array<f32>;
