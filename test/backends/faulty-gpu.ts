import { setTimeout } from "node:timers/promises";
import { NODE } from "../../src/node/platform.js";

function overriding(target, changes) {
  return new Proxy(target, {
    get: (_, key) => changes[key] ?? (typeof target[key] === "function" ? target[key].bind(target) : target[key]),
  });
}

/** The real device behind every pretended one until it is lost, and its pipelines by their source. */
let shared: { device: GPUDevice; pipelines: Map<string, Promise<GPUComputePipeline>> } | undefined;

async function sharedDevice(adapter, descriptor) {
  shared ??= { device: await adapter.requestDevice(descriptor), pipelines: new Map() };
  return shared;
}

/** A cache in which the trial has found these seconds: of the three solves on each side, and of a readback. */
export function cacheOf({ cpu, gpu, readback, threads = NODE.cores }) {
  const entry = (seconds) => seconds && { measuredAt: Date.now(), seconds };
  const cache = {
    text: JSON.stringify({
      [`cpu, ${threads} threads`]: entry(cpu),
      "readback from Pretend GPU": entry(readback),
      "webgpu on Pretend GPU": entry(gpu),
    }),
    read: async () => cache.text,
    write: async (_, text) => void Object.assign(cache, { text }),
  };
  return cache;
}

/**
 * A platform whose one adapter is a real software adapter that claims to be hardware, and to have won the trial. Once
 * `fault` is set, the device is "lost", "full" or "refused", or each readback is passed through `fault` as floats.
 * `readbackDelay` is in milliseconds. `editShader` changes each source, and `compiling` holds up each pipeline.
 */
export function faultyGpu() {
  const real = NODE.adapterSources.find(({ name }) => name === "llvmpipe");
  const gpu = { fault: undefined, requests: 0, readbackDelay: 0, editShader: (code) => code, compiling: undefined };

  function tamper({ device, pipelines }) {
    const [createBuffer, submit] = [device.createBuffer.bind(device), device.queue.submit.bind(device.queue)];
    const queue = overriding(device.queue, {
      submit(commands) {
        submit(commands);
        if (gpu.fault !== "lost") return;
        if (shared?.device === device) shared = undefined;
        device.destroy();
      },
    });
    const scopes = [];
    return overriding(device, {
      queue,
      createShaderModule: ({ code }) => ({ code: gpu.editShader(code) }),
      createComputePipelineAsync({ layout, compute: { module, entryPoint } }) {
        if (gpu.compiling) return gpu.compiling();
        const key = entryPoint + module.code;
        if (!pipelines.has(key)) {
          const compute = { module: device.createShaderModule(module), entryPoint };
          pipelines.set(key, device.createComputePipelineAsync({ layout, compute }));
        }
        return pipelines.get(key);
      },
      pushErrorScope(filter) {
        scopes.push({ filter });
        device.pushErrorScope(filter);
      },
      popErrorScope() {
        const { error } = scopes.pop();
        return device.popErrorScope().then((real) => error ?? real);
      },
      createBuffer(descriptor) {
        const buffer = createBuffer(descriptor);
        // As on a full device, the buffer is of no use, and only the error scope says why.
        if (gpu.fault === "full") {
          buffer.destroy();
          scopes.findLast(({ filter }) => filter === "out-of-memory").error = { message: "no room" };
          return buffer;
        }
        const [mapped, mapAsync] = [buffer.getMappedRange.bind(buffer), buffer.mapAsync.bind(buffer)];
        if (gpu.readbackDelay)
          buffer.mapAsync = (...range) => mapAsync(...range).then(() => setTimeout(gpu.readbackDelay));
        buffer.getMappedRange = (...range) => {
          const bytes = mapped(...range).slice(0);
          if (typeof gpu.fault === "function") gpu.fault(new Float32Array(bytes));
          return bytes;
        };
        return buffer;
      },
    });
  }

  async function request() {
    gpu.requests++;
    const adapter = await real.request();
    return overriding(adapter, {
      info: { vendor: "", architecture: "", description: "", device: "Pretend GPU", isFallbackAdapter: false },
      async requestDevice(descriptor) {
        if (gpu.fault === "refused") throw new Error("the driver is busy");
        return tamper(await sharedDevice(adapter, descriptor));
      },
    });
  }

  const adapterSources = [{ name: "hardware", software: false, request, wait: real.wait }];
  const cache = cacheOf({ cpu: [9, 9, 9], gpu: [1, 1, 1], readback: [0] });
  const changes = { mayHaveGpu: undefined, furtherAdapterSources: undefined, gpuFrom: 0, adapterSources, cache };
  return Object.assign(gpu, { platform: { ...NODE, ...changes } });
}
