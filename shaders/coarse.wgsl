// What the kernels that read P0 share. A basis-of-*.wgsl supplies its entries, from the parameters `shape` and `places`.

struct Entry {
  index: u32,
  weight: f32,
}

const NONE = 0xffffffffu;

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(14) var<storage, read_write> out: array<Float64>;
