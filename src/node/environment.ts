import type { Environment } from "../run/options.js";
import { readInput } from "./files.js";
import { NODE } from "./platform.js";

export const NODE_ENVIRONMENT: Environment = { platform: NODE, readFile: readInput };
