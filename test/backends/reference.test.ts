import { createReferenceBackend } from "../../src/backends/reference/index.js";
import { backendSuite } from "./suite.js";

backendSuite("reference", createReferenceBackend, 1e-9);
