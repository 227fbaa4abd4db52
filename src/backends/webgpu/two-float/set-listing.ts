import type { Program } from "../../../formula/program.js";
import { isZero } from "../../../formula/program.js";
import type { ElementSet } from "../../../problem/system.js";
import { packTables } from "../../float32/device-program.js";
import { LOOP_TURNS } from "../batches/plan.js";
import { loopedForm } from "../local/looped-form.js";
import { type Listed, Listing, MOST_REGISTERS, type Output, type Source } from "./listing.js";

/** One of a set's programs, and how much of it one dispatch of assemble.wgsl takes for an element. */
export interface Pass {
  readonly segments: readonly [number, number];
  /** In all, and at a time. */
  readonly directions: readonly [number, number];
  readonly points: readonly [number, number];
  readonly turns: number;
}

/** An element set's programs, listed for assemble.wgsl. */
export class SetListing {
  /** What stands in `data` before the columns. */
  readonly head: Uint32Array;
  /** The cells at which the uniforms and the element's unknowns are listed. */
  readonly uniformsAt: number;
  readonly slotsAt: number;
  readonly residual: Pass;
  readonly linearization: Pass;
  registers = 0;
  private readonly listing = new Listing();

  /** Without `withJacobian`, a linearisation gives the residuals alone. */
  constructor(
    readonly set: ElementSet,
    readonly withJacobian: boolean,
  ) {
    const { listing } = this;
    listing.numbers(packTables(loopedForm(set)));
    this.uniformsAt = listing.numbers(set.uniforms);
    this.slotsAt = listing.length;
    for (const { corner, rank } of set.slots) listing.cell(corner, rank);
    this.residual = this.pass(this.list(set.residual), 0);
    this.linearization = withJacobian
      ? this.pass(this.list(set.linearization), set.tables ? set.slots.length : 1)
      : this.residual;
    this.head = listing.toWords();
  }

  /** Whether the machine has the registers for it, and an invocation the turns. */
  get fits(): boolean {
    return this.registers <= MOST_REGISTERS && this.linearization.turns <= LOOP_TURNS;
  }

  private locate(leaf: string, index: number): Source {
    const { tables } = this.set;
    if (leaf === "unknown") return { given: index };
    if (leaf === "uniform") return { cell: this.uniformsAt + index };
    if (!tables) return { cell: index, inColumn: true };
    if (leaf === "basis") return { cell: index, perRow: tables.basisWidth };
    if (leaf === "seed")
      return { cell: tables.basis.length + index, perRow: tables.directions * tables.seedFields.length };
    return { cell: index, inColumn: true, perRow: index < tables.firstPointColumn ? 0 : tables.pointColumns };
  }

  private list(program: Program): Listed {
    const m = this.set.slots.length;
    const outputs: Output[][] = [[], []];
    program.outputs.forEach((step, k) => {
      const [row, column] = k < 2 * m && (k < m || this.set.tables) ? [k % m, 0] : [Math.floor(k / m) - 1, k % m];
      if (!isZero(program, k)) outputs[Number(k >= m)].push({ step, tag: row + 2 ** 16 * column });
    });
    const listed = this.listing.program(program, m, (leaf, index) => this.locate(leaf, index), outputs);
    this.registers = Math.max(this.registers, listed.registers);
    return listed;
  }

  private pass({ segments: [first, second] }: Listed, directions: number): Pass {
    const { slots, tables } = this.set;
    const [points, room] = [tables?.points ?? 1, LOOP_TURNS - slots.length - 4];
    const some = (all: number, fitting: number): number => Math.min(all, Math.max(1, Math.floor(fitting)));
    const directionsAtOnce = some(directions, (room - first.turns) / second.turns);
    const pointTurns = first.turns + directionsAtOnce * second.turns;
    const pointsAtOnce = some(points, room / pointTurns);
    return {
      segments: [first.start, second.start],
      directions: [directions, directionsAtOnce],
      points: [points, pointsAtOnce],
      turns: LOOP_TURNS - room + pointsAtOnce * pointTurns,
    };
  }
}
