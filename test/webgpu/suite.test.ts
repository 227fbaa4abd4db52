import { createReferenceBackend } from "../../src/backends/reference/index.js";
import { createHostedBackend } from "../../src/backends/webgpu/hosted.js";
import { backendSuite } from "../backends/suite.js";
import { platform, SHAPES } from "./networks.js";

for (const options of SHAPES) {
  const create = (system, parts) =>
    createHostedBackend(system, parts, { platform, ...options }, createReferenceBackend(system, parts));
  backendSuite(`${options.adapter}, a ${options.shape} per subdomain`, create, 1e-4);
}
