// Loaded ahead of the command by replay.ts. With RASPEN_RECORD it writes every readback to that file. With
// RASPEN_REPLAY it puts a device in Dawn's place that computes nothing, and answers each readback from that file.
import { openSync, readSync, writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { globals } from "webgpu";

/** What a recording may hold beyond a replay's readback: the timestamps, which the stand-in does not offer. */
const STAMP_BYTES = 1024;
const LIMITS = {
  maxBufferSize: 2 ** 30,
  maxStorageBufferBindingSize: 2 ** 30,
  maxComputeWorkgroupsPerDimension: 65535,
  maxComputeWorkgroupStorageSize: 32768,
};

function record(file) {
  const [tape, { getMappedRange }] = [openSync(file, "w"), globals.GPUBuffer.prototype];
  globals.GPUBuffer.prototype.getMappedRange = function (...range) {
    const bytes = getMappedRange.apply(this, range);
    writeSync(tape, Uint32Array.of(bytes.byteLength));
    writeSync(tape, new Uint8Array(bytes));
    return bytes;
  };
}

function player(file) {
  const [tape, length] = [openSync(file, "r"), new Uint32Array(1)];
  let mapped = new Uint8Array(0);
  return (_offset, wanted) => {
    if (readSync(tape, length) === 0 || length[0] < wanted || length[0] > wanted + STAMP_BYTES)
      throw new Error("The replay has left the recording.");
    if (mapped.length < length[0]) mapped = new Uint8Array(length[0]);
    readSync(tape, mapped, 0, length[0]);
    return mapped.buffer;
  };
}

/** An object on which any other call does nothing, and returns another such object. */
function idle(members = {}) {
  return new Proxy(members, { get: (own, key) => (key in own || key === "then" ? own[key] : () => IDLE) });
}
const IDLE = idle();

function replay(file) {
  const [getMappedRange, ring, done] = [player(file), new Uint8Array(2 ** 22), async () => null];
  // A driver copies what is uploaded, and the host pays for that.
  const writeBuffer = (_buffer, _offset, data, first = 0, count = data.length - first) => {
    const bytes = new Uint8Array(
      data.buffer,
      data.byteOffset + first * data.BYTES_PER_ELEMENT,
      count * data.BYTES_PER_ELEMENT,
    );
    for (let at = 0; at < bytes.length; at += ring.length) ring.set(bytes.subarray(at, at + ring.length));
  };
  const shared = { limits: LIMITS, features: new Set() };
  const device = idle({
    ...shared,
    lost: new Promise(() => undefined),
    queue: idle({ writeBuffer, onSubmittedWorkDone: done }),
    popErrorScope: done,
    createComputePipelineAsync: async () => IDLE,
    createBuffer: ({ size }) => idle({ size, getMappedRange, mapAsync: done }),
  });
  const info = { vendor: "", architecture: "", description: "", device: "replay", isFallbackAdapter: false };
  globals.GPU.prototype.requestAdapter = async () => ({ ...shared, info, requestDevice: async () => device });
}

const { RASPEN_RECORD, RASPEN_REPLAY } = process.env;
if (isMainThread && RASPEN_RECORD) record(RASPEN_RECORD);
if (isMainThread && RASPEN_REPLAY) replay(RASPEN_REPLAY);
