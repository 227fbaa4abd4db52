// P0 on a box, computed as it is needed: multilinear hats, as decomposition/lattice-space.ts defines them.

// The parameters' `shape` has the nodes along x and y, and the coarse lines along them; `places` has the fields, the
// dimension, and where the hats' columns and their supports start. The table begins with two words for each node along
// x, then y, then z: the last line not past it, and the weight of the next line.
@group(0) @binding(10) var<storage> basis: array<u32>;

struct Lines {
  below: vec3u,
  weights: vec3f,
}

fn linesAt(position: vec3u) -> Lines {
  let at = 2 * (position + vec3u(0, parameters.shape.x, parameters.shape.x + parameters.shape.y));
  return Lines(vec3u(basis[at.x], basis[at.y], basis[at.z]),
    bitcast<vec3f>(vec3u(basis[at.x + 1], basis[at.y + 1], basis[at.z + 1])));
}

fn positionIn(counts: vec2u, index: u32) -> vec3u {
  return vec3u(index % counts.x, index / counts.x % counts.y, index / counts.x / counts.y);
}

fn heightOf(lines: Lines, isAbove: vec3<bool>) -> f32 {
  let factors = select(1 - lines.weights, lines.weights, isAbove);
  return factors.x * factors.y * factors.z;
}

fn rowLength(unknown: u32) -> u32 {
  return select(1u << parameters.places.y, 0, isFixed(unknown));
}

fn rowEntry(unknown: u32, k: u32) -> Entry {
  let fieldCount = parameters.places.x;
  let lines = linesAt(positionIn(parameters.shape.xy, unknown / fieldCount));
  let step = (vec3u(k) >> vec3u(0, 1, 2)) & vec3u(1);
  let weight = heightOf(lines, step == vec3u(1));
  let line = select(lines.below + step, lines.below, weight == 0);
  let hat = line.x + parameters.shape.z * (line.y + parameters.shape.w * line.z);
  let column = basis[parameters.places.z + hat * fieldCount + unknown % fieldCount];
  return Entry(select(column, 0, column == NONE), select(weight, 0, column == NONE));
}

// A support has seven words: its lowest corner, its lengths along x and y, the hat's point and its field.
fn columnEntry(column: u32, k: u32) -> Entry {
  let at = parameters.places.w + 7 * column;
  let position = vec3u(basis[at], basis[at + 1], basis[at + 2]) + positionIn(vec2u(basis[at + 3], basis[at + 4]), k);
  let node = position.x + parameters.shape.x * (position.y + parameters.shape.y * position.z);
  let unknown = node * parameters.places.x + basis[at + 6];
  let lines = linesAt(position);
  let weight = heightOf(lines, lines.below != positionIn(parameters.shape.zw, basis[at + 5]));
  return Entry(unknown, select(weight, 0, isFixed(unknown)));
}
