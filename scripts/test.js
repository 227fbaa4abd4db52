import { install, node } from "./setup.js";
import { ensureSystemPackages } from "./system-packages.js";

ensureSystemPackages();
install();
await import("./build.js");
node("node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2));
