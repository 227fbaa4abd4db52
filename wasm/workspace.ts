// A thread's passing memory, handed out in turn and all taken back at once.

let next: usize = 0;

/** Rounded up to whole vectors, with one more for a write that overhangs. */
export function roomFor<T>(count: i32): usize {
  return (((count as usize) << alignof<T>()) + 31) & ~15;
}

export function useWorkspace(address: usize): void {
  next = address;
}

/** An array that holds anything. */
export function borrow<T>(count: i32): usize {
  const address = next;
  next += roomFor<T>(count);
  return address;
}

export function borrowCopy<T>(array: usize, count: i32): usize {
  const copy = borrow<T>(count);
  for (let p: usize = 0, end = (count as usize) << alignof<T>(); p < end; p += 16)
    v128.store(copy + p, v128.load(array + p));
  return copy;
}
