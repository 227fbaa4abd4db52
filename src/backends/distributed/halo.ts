import type { Communicator, Transfer } from "../communicator.js";
import type { Excerpt } from "./excerpt.js";

type Values = Float32Array | Float64Array;

/** The unknowns that this rank and a peer both hold, in an order that they agree on, with room for their values. */
interface Border {
  readonly peer: number;
  /** Those that this rank owns. */
  readonly lent: Int32Array;
  /** Those that the peer owns. */
  readonly borrowed: Int32Array;
}

/** Trades the values at ghosts, the unknowns that a rank holds but does not own, with the ranks that own them. */
export class Halo {
  readonly ghosts: Int32Array;
  private readonly borders: readonly Border[];
  private readonly outward: readonly Transfer[];
  private readonly homeward: readonly Transfer[];

  /** `wanted` lists the ghost nodes by their owning rank, in the whole's numbers. */
  constructor(
    private readonly ranks: Communicator,
    wanted: readonly (readonly number[])[],
    { nodes: numbers, frame }: Excerpt,
  ) {
    const counts = wanted.map((nodes, peer) => ({
      peer,
      send: Float64Array.of(nodes.length),
      receive: new Float64Array(1),
    }));
    ranks.exchange(counts);
    const lists = counts
      .filter(({ send, receive }) => send[0] + receive[0] > 0)
      .map(({ peer, receive }) => ({
        peer,
        send: Float64Array.from(wanted[peer]),
        receive: new Float64Array(receive[0]),
      }));
    ranks.exchange(lists);
    const unknowns = (nodes: ArrayLike<number>): Int32Array =>
      frame.layout.unknownsAt(Int32Array.from(nodes, (node) => numbers.placeOf(node)));
    this.ghosts = unknowns(wanted.flat());
    this.borders = lists.map(({ peer, send, receive }) => ({
      peer,
      lent: unknowns(receive),
      borrowed: unknowns(send),
    }));
    this.outward = this.borders.map(({ peer, lent, borrowed }) => ({
      peer,
      send: new Float64Array(lent.length),
      receive: new Float64Array(borrowed.length),
    }));
    this.homeward = this.outward.map(({ peer, send, receive }) => ({ peer, send: receive, receive: send }));
  }

  /** Gives each ghost its owner's value. */
  fill(values: Values): void {
    const { borders, outward } = this;
    for (const [b, { lent }] of borders.entries()) pack(values, lent, outward[b].send);
    this.ranks.exchange(outward);
    for (const [b, { borrowed }] of borders.entries())
      for (let k = 0; k < borrowed.length; k++) values[borrowed[k]] = outward[b].receive[k];
  }

  /** Gives each unknown the sum of its values on all ranks. */
  add(values: Values): void {
    const { borders, homeward } = this;
    for (const [b, { borrowed }] of borders.entries()) pack(values, borrowed, homeward[b].send);
    this.ranks.exchange(homeward);
    for (const [b, { lent }] of borders.entries())
      for (let k = 0; k < lent.length; k++) values[lent[k]] += homeward[b].receive[k];
    this.fill(values);
  }
}

function pack(values: Values, unknowns: Int32Array, out: Float64Array): void {
  for (let k = 0; k < unknowns.length; k++) out[k] = values[unknowns[k]];
}
