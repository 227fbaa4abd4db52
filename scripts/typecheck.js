import { node, TSC } from "./setup.js";

await import("./generate.js");
for (const project of [".", "demo", "bench"]) node(TSC, "--noEmit", "--project", project);
