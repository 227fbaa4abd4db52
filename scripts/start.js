// Solves the paper's 2D Forchheimer problem: on a hardware GPU if there is one, however small the problem.
import { install, node } from "./setup.js";

install();
await import("./build.js");
const { listDevices } = await import("../dist/node.js");
const flags = process.argv.slice(2);
const gpu = (await listDevices()).find(
  ({ backend, available, software }) => backend === "webgpu" && available && !software,
);
const chosen = flags.some((flag) => /^--(backend|adapter)/.test(flag));
if (!chosen)
  console.log(gpu ? `Solving on the GPU: ${gpu.name}.` : "There is no hardware GPU here, so the CPU solves.");
const backend = gpu && !chosen ? ["--backend", "webgpu"] : [];
const outputs = ["--out", "forchheimer.vtu", "--out", "forchheimer.png"];
node("dist/cli.js", "solve", "examples/forchheimer.toml", "--cells", "256x256", ...backend, ...outputs, ...flags);
