import { createReferenceBackend } from "../../src/backends/reference/index.js";
import { createHostedBackend } from "../../src/backends/webgpu/hosted.js";
import { backendSuite, CASES } from "../backends/suite.js";
import { platform, SHAPES } from "./networks.js";

for (const options of SHAPES) {
  // Compiling takes most of the time, so each case runs once in each shape, and once on each adapter.
  const half = Number((options.adapter === "llvmpipe") === (options.shape === "lane"));
  const cases = Object.entries(CASES).filter((_, k) => k % 2 !== half);
  const create = (system, parts) =>
    createHostedBackend(system, parts, { platform, ...options }, createReferenceBackend(system, parts));
  backendSuite(`${options.adapter}, a ${options.shape} per subdomain`, create, 1e-4, cases);
}
