// The passes over a state that are too frequent for a formula, with an invocation to an entry of the result.
// States hold float64 numbers, and Krylov vectors float32 in units of each field's scale.

struct Parameters {
  zero: u32,
  length: u32,
  factor: Float64,
  // Where the Krylov vector starts.
  offset: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(10) var<storage> first: array<Float64>;
@group(0) @binding(11) var<storage> second: array<u32>;
@group(0) @binding(12) var<storage, read_write> out: array<u32>;

fn store(i: u32, bits: Float64) {
  out[2 * i] = bits.x;
  out[2 * i + 1] = bits.y;
}

fn addScaled(i: u32) {
  let b = unpack(Float64(second[2 * i], second[2 * i + 1]));
  store(i, keepingBits(pack(multiplyAdd(unpack(parameters.factor), b, unpack(first[i]))), first[i]));
}

fn toVector(i: u32) {
  let product = mulTwo(unpack(parameters.factor), unpack(first[i]));
  out[parameters.offset + i] = bitcast<u32>(narrowParts(product, fields[fieldAt(i)].scale).x);
}

fn fromVector(i: u32) {
  let entry = widen(bitcast<f32>(second[parameters.offset + i]), fields[fieldAt(i)].scale);
  store(i, pack(mulTwo(unpack(parameters.factor), entry)));
}

fn pick(i: u32) {
  store(i, first[second[i]]);
}

// Two numbers' sizes to a word, each as its exponent and five bits.
fn sizes(i: u32) {
  out[i] = extractBits(first[2 * i].y, 15, 16) | (extractBits(first[2 * i + 1].y, 15, 16) << 16);
}

// states/passes.ts defines `transfer` as one of the above.
@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let i = groupIndex(group, groups) * GROUP + member;
  if (i < parameters.length) { transfer(i); }
}
