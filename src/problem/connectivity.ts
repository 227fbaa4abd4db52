import { accumulate, type Pattern } from "../linalg/sparse.js";
import type { ElementSet } from "./system.js";

type Elements = Pick<ElementSet, "nodes" | "arity">;

function countMeetings({ nodes, arity }: Elements, counts: Int32Array): void {
  for (let k = 0; k < nodes.length; k++) counts[nodes[k] + 1] += arity - 1;
}

function listMeetings({ nodes, arity }: Elements, next: Int32Array, meetings: Int32Array): void {
  for (let first = 0; first < nodes.length; first += arity)
    for (let a = first; a < first + arity; a++) {
      let at = next[nodes[a]];
      for (let b = first; b < first + arity; b++) if (b !== a) meetings[at++] = nodes[b];
      next[nodes[a]] = at;
    }
}

/** Sorts each row and drops its repeats, in place. */
function compact(starts: Int32Array, meetings: Int32Array): Int32Array {
  const nodeCount = starts.length - 1;
  const seenBy = new Int32Array(nodeCount).fill(-1);
  let used = 0;
  for (let node = 0; node < nodeCount; node++) {
    const rowStart = used;
    for (let k = starts[node]; k < starts[node + 1]; k++) {
      const neighbour = meetings[k];
      if (seenBy[neighbour] === node) continue;
      seenBy[neighbour] = node;
      let at = used++;
      for (; at > rowStart && meetings[at - 1] > neighbour; at--) meetings[at] = meetings[at - 1];
      meetings[at] = neighbour;
    }
    starts[node] = rowStart;
  }
  starts[nodeCount] = used;
  return meetings.slice(0, used);
}

/** The graph of a System: which nodes share an element. */
export function nodeGraph(nodeCount: number, sets: readonly Elements[]): Pattern {
  const starts = new Int32Array(nodeCount + 1).fill(1, 1);
  for (const set of sets) countMeetings(set, starts);
  const next = accumulate(starts).slice();
  const meetings = new Int32Array(starts[nodeCount]);
  for (let node = 0; node < nodeCount; node++) meetings[next[node]++] = node;
  for (const set of sets) listMeetings(set, next, meetings);
  return { starts, columns: compact(starts, meetings) };
}

export function range(count: number): Int32Array {
  const numbers = new Int32Array(count);
  for (let i = 0; i < count; i++) numbers[i] = i;
  return numbers;
}
