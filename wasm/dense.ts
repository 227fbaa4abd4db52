// The inner loop of the host's sparse LU.

function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

function subtractFour(at: usize, low: v128, high: v128): void {
  v128.store(at, f64x2.sub(v128.load(at), low));
  v128.store(at, f64x2.sub(v128.load(at, 16), high), 16);
}

/** `subtractProducts` of src/linalg/direct/products.ts, bit for bit, on the front at an address. */
export function subtractProducts(
  front: usize,
  stride: i32,
  top: i32,
  bottom: i32,
  left: i32,
  right: i32,
  depth: i32,
): void {
  const rowBytes = 8 * (stride as usize);
  for (let j = left; j < right; j += 4)
    for (let i = top; i < bottom; i += 4) {
      const row = front + rowBytes * i;
      let low0 = f64x2.splat(0);
      let low1 = low0;
      let low2 = low0;
      let low3 = low0;
      let high0 = low0;
      let high1 = low0;
      let high2 = low0;
      let high3 = low0;
      for (let l = row, u = front + 8 * j, end = row + 8 * depth; l < end; l += 8, u += rowBytes) {
        const low = v128.load(u);
        const high = v128.load(u, 16);
        const l0 = v128.load64_splat(l);
        low0 = addProduct(low0, l0, low);
        high0 = addProduct(high0, l0, high);
        const l1 = v128.load64_splat(l + rowBytes);
        low1 = addProduct(low1, l1, low);
        high1 = addProduct(high1, l1, high);
        const l2 = v128.load64_splat(l + 2 * rowBytes);
        low2 = addProduct(low2, l2, low);
        high2 = addProduct(high2, l2, high);
        const l3 = v128.load64_splat(l + 3 * rowBytes);
        low3 = addProduct(low3, l3, low);
        high3 = addProduct(high3, l3, high);
      }
      const corner = row + 8 * j;
      subtractFour(corner, low0, high0);
      subtractFour(corner + rowBytes, low1, high1);
      subtractFour(corner + 2 * rowBytes, low2, high2);
      subtractFour(corner + 3 * rowBytes, low3, high3);
    }
}
