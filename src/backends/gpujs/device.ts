import { BackendError, messageOf } from "../../common/errors.js";
import type { Argument, Library, Runner, Stored } from "./library.js";
import { chooseMode, type Mode } from "./mode.js";

/** A function that kernels may call, in the JavaScript that gpu.js translates. */
export interface Helper {
  readonly name: string;
  readonly source: string;
  readonly argumentTypes: readonly string[];
  readonly returnType: string;
}

interface KernelSource {
  readonly parameters: readonly string[];
  readonly statements: readonly string[];
  /** What each thread gives: at most `Device.mostResults` expressions. */
  readonly results: readonly string[];
  readonly threads: number;
  readonly helpers?: readonly Helper[];
  /** The most turns of a loop. */
  readonly turns?: number;
}

/** Per result, its values for all threads, `Device.stride` apart. */
export type Kernel = (...args: Argument[]) => Float32Array[];

/** Without these gpu.js may pack floats into bytes, pick a low precision, or round quotients to whole numbers. */
const EXACT = { precision: "single", tactic: "precision", fixIntegerDivisionAccuracy: false };

/** Compiles and runs gpu.js kernels. Any failure of the library or of WebGL becomes a BackendError. */
export class Device {
  readonly mode: Mode;
  /** The results that share a texel. */
  readonly stride: number;
  readonly mostResults: number;
  readonly counts: { dispatches: number; readbacks: number } = { dispatches: 0, readbacks: 0 };
  private readonly runner: Runner;
  private readonly copiers = new Map<number, (values: Float32Array) => Stored>();

  constructor(library: Library) {
    this.mode = chooseMode(library);
    this.runner = new library.GPU({ mode: this.mode.name });
    this.stride = this.mode.name === "cpu" ? 1 : 4;
    this.mostResults = this.stride * this.mode.targets;
  }

  kernel({ parameters, statements, results, threads, helpers = [], turns = 1 }: KernelSource): Kernel {
    const { stride, runner } = this;
    const [main, ...others] = Array.from({ length: Math.ceil(results.length / stride) }, (_, k) =>
      stride === 1 ? results[k] : `[${[0, 1, 2, 3].map((c) => results[4 * k + c] ?? "0").join(", ")}]`,
    );
    const body = [...statements, ...others.map((value, k) => `put${k}(${value});`), `return ${main};`];
    const source = `function (${parameters.join(", ")}) {\n${body.join("\n")}\n}`;
    const settings = { ...EXACT, output: [threads], pipeline: true, functions: helpers, loopMaxIterations: turns };
    const run = this.guarded((): ((...args: Argument[]) => Stored[]) => {
      if (others.length === 0) {
        const single = runner.createKernel(source, settings);
        return (...args) => [single(...args)];
      }
      const outputs = others.map((_, k) => `function put${k}(value) { return value; }`);
      const several = runner.createKernelMap(outputs, source, settings);
      return (...args) => {
        const written = several(...args);
        return [written.result, ...others.map((_, k) => written[k])];
      };
    });
    return (...args) =>
      this.guarded(() => {
        const arrays = run(...args).map((stored) =>
          stored instanceof Float32Array ? stored : stored.renderRawOutput(),
        );
        this.counts.dispatches++;
        this.counts.readbacks += arrays.length;
        return results.map((_, k) => arrays[Math.floor(k / stride)].subarray(k % stride));
      });
  }

  /** Copies an array to where kernels can read it again and again. gpu.js uploads any plain argument at each call. */
  store(values: Float32Array): Stored {
    if (this.mode.name === "cpu") return values.slice();
    const settings = { ...EXACT, output: [values.length], pipeline: true, immutable: true, optimizeFloatMemory: true };
    return this.guarded(() => {
      const copy =
        this.copiers.get(values.length) ??
        this.runner.createKernel("function (values) { return values[this.thread.x]; }", settings);
      this.copiers.set(values.length, copy);
      return copy(values);
    });
  }

  release(stored: Stored): void {
    if (!(stored instanceof Float32Array)) stored.delete();
  }

  /** A lost context cannot be torn down in good order, and need not be. */
  dispose(): Promise<void> {
    return this.runner.destroy().catch(() => undefined);
  }

  /** WebGL throws nothing: a lost or full device gives zeros. */
  private fault(): string | undefined {
    const gl = this.mode.name === "cpu" ? undefined : this.runner.context;
    const code = gl?.getError();
    if (gl?.isContextLost?.()) return "the WebGL context was lost";
    if (!gl || !code) return undefined;
    return code === gl.OUT_OF_MEMORY ? "the WebGL device is out of memory" : `WebGL reported error ${code}`;
  }

  private guarded<T>(work: () => T): T {
    let result: T;
    try {
      result = work();
    } catch (error) {
      throw new BackendError(this.fault() ?? `gpu.js failed: ${messageOf(error)}`);
    }
    const fault = this.fault();
    if (fault) throw new BackendError(fault);
    return result;
  }
}
