// Each lane of a workgroup takes one row of a block. The blocks of the last WINDOW_REACH + 1 steps, which are all that
// a step reads, stay in workgroup memory. WINDOW_REACH is 0 if they do not fit.

alias Piece = vec4f;
const PIECES = 4u;

var<workgroup> window: array<vec4f, 4 * (WINDOW_REACH + 1) * (2 * WINDOW_REACH + 1)>;

fn windowAt(i: u32, j: u32) -> u32 {
  return 4 * (min(i, j) % (WINDOW_REACH + 1) * (2 * WINDOW_REACH + 1) + WINDOW_REACH + i - j);
}

fn magnitudes(piece: Piece) -> vec4f {
  return abs(piece);
}

fn loadPiece(d: Subdomain, i: u32, j: u32, part: u32) -> Piece {
  return band[blockAt(d, i, j) + part];
}

fn storePiece(d: Subdomain, i: u32, j: u32, part: u32, piece: Piece) {
  band[blockAt(d, i, j) + part] = piece;
  if (WINDOW_REACH > 0) { window[windowAt(i, j) + part] = piece; }
}

fn activePiece(d: Subdomain, i: u32, j: u32, part: u32) -> Piece {
  if (WINDOW_REACH > 0) { return window[windowAt(i, j) + part]; }
  return loadPiece(d, i, j, part);
}

fn activeBlock(d: Subdomain, i: u32, j: u32) -> mat4x4f {
  return mat4x4f(activePiece(d, i, j, 0), activePiece(d, i, j, 1), activePiece(d, i, j, 2), activePiece(d, i, j, 3));
}
