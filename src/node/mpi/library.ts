import type { LibraryHandle } from "koffi";
import type { Communicator } from "../../backends/communicator.js";
import { InputError, loadFailure, messageOf } from "../../common/errors.js";

type Koffi = Pick<typeof import("koffi"), "sizeof">;

/** MPI_COMM_WORLD, from MPI_Init until `finalize`. */
export interface World extends Communicator {
  finalize(): void;
}

/** What mpi.h defines, which differs between the two families of MPI. */
interface Abi {
  /** The C type of communicators, data types, operations and requests. */
  readonly handle: "void *" | "int";
  readonly world: unknown;
  readonly double: unknown;
  readonly sum: unknown;
  readonly max: unknown;
  readonly inPlace: number;
  readonly ignoreStatuses: number;
}

const MPICH: Abi = {
  handle: "int",
  world: 0x44000000,
  double: 0x4c00080b,
  sum: 0x58000003,
  max: 0x58000001,
  inPlace: -1,
  ignoreStatuses: 1,
};
/** Worker threads exist, but only this one calls MPI. */
const THREAD_FUNNELED = 1;
/** Longer reductions go in pieces, as MPI's own buffers grow with them. */
const LONGEST_REDUCTION = 2 ** 18;

function findAbi(library: LibraryHandle): Abi {
  const text = Buffer.alloc(2 ** 14);
  library.func("int MPI_Get_library_version(void *, void *)")(text, new Int32Array(1));
  const version = text.toString("latin1", 0, text.indexOf(0));
  if (/MPICH|Intel\(R\) MPI/.test(version)) return MPICH;
  if (!version.includes("Open MPI")) throw new Error(`it is neither Open MPI nor of MPICH's family`);
  const [world, double, sum, max] = ["comm_world", "double", "op_sum", "op_max"].map((name) =>
    library.symbol(`ompi_mpi_${name}`),
  );
  return { handle: "void *", world, double, sum, max, inPlace: 1, ignoreStatuses: 0 };
}

/** No call's status is checked, since by default MPI itself ends the job on an error. */
function start(koffi: Koffi, library: LibraryHandle, abi: Abi): World {
  const bind = (name: string, types: string): ReturnType<LibraryHandle["func"]> =>
    library.func(`int MPI_${name}(${types.replaceAll("handle", abi.handle)})`);
  const ask = (name: string): number => {
    const answer = new Int32Array(1);
    bind(name, "handle, void *")(abi.world, answer);
    return answer[0];
  };
  const allreduce = bind("Allreduce", "intptr_t, void *, int, handle, handle, handle");
  const [send, receive] = ["Isend", "Irecv"].map((name) => bind(name, "void *, int, handle, int, int, handle, void *"));
  const waitAll = bind("Waitall", "int, void *, intptr_t");
  const reduce = (operation: unknown, values: Float64Array): Float64Array => {
    for (let first = 0; first < values.length; first += LONGEST_REDUCTION) {
      const piece = values.subarray(first, first + LONGEST_REDUCTION);
      allreduce(abi.inPlace, piece, piece.length, abi.double, operation, abi.world);
    }
    return values;
  };
  bind("Init_thread", "void *, void *, int, void *")(null, null, THREAD_FUNNELED, new Int32Array(1));
  const size = ask("Comm_size");
  const requestBytes = koffi.sizeof(abi.handle);
  const requests = new Uint8Array(2 * size * requestBytes);
  return {
    rank: ask("Comm_rank"),
    size,
    sum: (values) => reduce(abi.sum, values),
    max: (values) => reduce(abi.max, values),
    exchange(transfers): void {
      let count = 0;
      // A typed array is passed by its address, which stays good while the transfer is under way.
      const post = (call: typeof send, values: Float64Array, peer: number): void => {
        if (values.length > 0)
          call(values, values.length, abi.double, peer, 0, abi.world, requests.subarray(requestBytes * count++));
      };
      for (const transfer of transfers) post(receive, transfer.receive, transfer.peer);
      for (const transfer of transfers) post(send, transfer.send, transfer.peer);
      waitAll(count, requests, abi.ignoreStatuses);
    },
    finalize: () => void bind("Finalize", "")(),
  };
}

/** Starts the first of the libraries that loads. Throws InputError if none does. */
export async function openWorld(libraries: readonly string[]): Promise<World> {
  const { default: koffi } = await import("koffi").catch((error: unknown) => {
    throw new InputError(loadFailure("koffi", error));
  });
  // Open MPI otherwise spins while it waits, and on a busy machine each message then costs a time slice.
  process.env.OMPI_MCA_mpi_yield_when_idle ??= "1";
  const reasons: string[] = [];
  for (const name of libraries) {
    try {
      // Open MPI's plug-ins look for its symbols.
      const library = koffi.load(name, { global: true });
      return start(koffi, library, findAbi(library));
    } catch (error) {
      reasons.push(messageOf(error));
    }
  }
  throw new InputError(`${libraries.join(" or ")} did not load (${reasons[0]})`);
}
