import { accumulate, type Pattern } from "../sparse.js";

/** How a matrix's entries fall among its levels. LevelPattern of wasm/records.ts explains the names. */
export interface LevelPattern extends Pattern {
  readonly halo: Int32Array;
  readonly levels: Int32Array;
  readonly links: Int32Array;
  readonly mirrors: Int32Array;
  readonly bandwidth: number;
  /** The rows of the largest level, and the numbers in all factors. */
  readonly widest: number;
  readonly factorLength: number;
}

/** Copies numbers into WebAssembly's memory, as `indices` or in 32 bits, and returns their address. */
export type Keep = (numbers: Int32Array, indices: boolean) => number;

/** The words of a LevelPattern of wasm/records.ts. */
export function recordOf(pattern: LevelPattern, keep: Keep): Record<string, number> {
  const { starts, columns, halo, levels, links, mirrors, bandwidth } = pattern;
  return {
    size: starts.length - 1,
    starts: keep(starts, false),
    columns: keep(columns, true),
    haloCount: halo.length / 2,
    halo: keep(halo, true),
    levelCount: levels.length / 2 - 1,
    levels: keep(levels, false),
    linkCount: mirrors.length,
    links: keep(links, true),
    mirrors: keep(mirrors, true),
    bandwidth,
  };
}

/** Sorts the entries of one matrix after another. Each result lasts until the next. */
export class LevelSorter {
  private halo: Int32Array = new Int32Array(0);
  private links: Int32Array = new Int32Array(0);
  private byColumn: Int32Array = new Int32Array(0);
  private mirrors: Int32Array = new Int32Array(0);

  /** The rows come in levels with those `ends`. Gives nothing unless the entries between levels lie symmetrically. */
  sort({ starts, columns }: Pattern, ends: readonly number[]): LevelPattern | undefined {
    const size = starts.length - 1;
    const entries = starts[size];
    if (this.mirrors.length < entries)
      [this.halo, this.links, this.byColumn, this.mirrors] = [4, 4, 2, 2].map(
        (times) => new Int32Array(times * entries),
      );
    const { halo, links } = this;
    const levels = new Int32Array(2 * ends.length + 2);
    const perColumn = new Int32Array(size + 1);
    let [haloUsed, linksUsed, bandwidth, widest, inverses] = [0, 0, 0, 0, 0];
    for (let level = 0, row = 0; level < ends.length; level++) {
      const first = row;
      for (const end = ends[level]; row < end; row++)
        for (let k = starts[row], last = starts[row + 1]; k < last; k++) {
          const column = columns[k];
          if (row - column > bandwidth) bandwidth = row - column;
          if (column >= size) {
            halo[haloUsed++] = row;
            halo[haloUsed++] = column;
          } else if (column < first) {
            links[linksUsed++] = row;
            links[linksUsed++] = column;
            perColumn[column + 1]++;
          }
        }
      levels[2 * level + 2] = row;
      levels[2 * level + 3] = linksUsed / 2;
      widest = Math.max(widest, row - first);
      inverses += (row - first) ** 2;
    }
    if (!this.findMirrors({ starts, columns }, ends, accumulate(perColumn))) return undefined;
    return {
      ...{ starts, columns: columns.subarray(0, entries), levels, bandwidth, widest },
      halo: halo.subarray(0, haloUsed),
      links: links.subarray(0, linksUsed),
      mirrors: this.mirrors.subarray(0, linksUsed / 2),
      factorLength: haloUsed / 2 + linksUsed + inverses,
    };
  }

  /** `next` has, for each column, how many links lie in those before it. Returns whether every link has its mirror. */
  private findMirrors({ starts, columns }: Pattern, ends: readonly number[], next: Int32Array): boolean {
    const { links, byColumn, mirrors } = this;
    const size = starts.length - 1;
    for (let k = 0, count = next[size]; k < count; k++) byColumn[next[links[2 * k + 1]]++] = k;
    const linkOf = new Int32Array(size);
    let faults = 0;
    for (let level = 0, row = 0, used = 0; row < size; level++)
      for (const end = ends[level]; row < end; row++) {
        for (let k = used; k < next[row]; k++) linkOf[links[2 * byColumn[k]]] = byColumn[k];
        for (let k = starts[row], last = starts[row + 1]; k < last; k++) {
          const column = columns[k];
          if (column < end || column >= size) continue;
          mirrors[used++] = linkOf[column];
          faults |= (links[2 * linkOf[column]] ^ column) | (links[2 * linkOf[column] + 1] ^ row);
        }
        faults |= used ^ next[row];
      }
    return faults === 0;
  }
}
