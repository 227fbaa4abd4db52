import { NODE } from "../../src/node/platform.js";

function overriding(target, changes) {
  return new Proxy(target, {
    get: (_, key) => changes[key] ?? (typeof target[key] === "function" ? target[key].bind(target) : target[key]),
  });
}

/**
 * A platform whose one adapter is a real software adapter that claims to be hardware. Once `fault` is set, the device
 * is "lost" or "full", or each readback is passed through `fault` as floats.
 */
export function faultyGpu() {
  const real = NODE.adapterSources.find(({ name }) => name === "llvmpipe");
  const gpu = { fault: undefined, requests: 0 };

  function tamper(device) {
    const [createBuffer, submit] = [device.createBuffer.bind(device), device.queue.submit.bind(device.queue)];
    const queue = overriding(device.queue, {
      submit(commands) {
        submit(commands);
        if (gpu.fault === "lost") device.destroy();
      },
    });
    const scopes = [];
    return overriding(device, {
      queue,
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
        const mapped = buffer.getMappedRange.bind(buffer);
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
      requestDevice: async (descriptor) => tamper(await adapter.requestDevice(descriptor)),
    });
  }

  const adapterSources = [{ name: "hardware", software: false, request }];
  return Object.assign(gpu, { platform: { ...NODE, mayHaveGpu: undefined, gpuFrom: 0, adapterSources } });
}
