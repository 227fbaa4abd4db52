import { createBackend } from "../../src/backends/select.js";
import { NODE } from "../../src/node/platform.js";
import { backendSuite } from "./suite.js";

backendSuite("gpujs", (system, parts) => createBackend("gpujs", system, parts, { platform: NODE }), 1e-4);
