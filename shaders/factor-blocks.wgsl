// Each lane takes whole blocks: memory accesses are what a software adapter pays for, and this makes the fewest.

alias Piece = mat4x4f;
const PIECES = 1u;

fn magnitudes(piece: Piece) -> vec4f {
  return max(max(abs(piece[0]), abs(piece[1])), max(abs(piece[2]), abs(piece[3])));
}

fn loadPiece(d: Subdomain, i: u32, j: u32, part: u32) -> Piece {
  return loadBlock(d, i, j);
}

fn storePiece(d: Subdomain, i: u32, j: u32, part: u32, piece: Piece) {
  storeBlock(d, i, j, piece);
}

fn activePiece(d: Subdomain, i: u32, j: u32, part: u32) -> Piece {
  return loadBlock(d, i, j);
}

fn activeBlock(d: Subdomain, i: u32, j: u32) -> mat4x4f {
  return loadBlock(d, i, j);
}
