// Installs and builds what is needed, and then runs the command line with the given arguments.
import { install } from "./setup.js";

install();
await import("./build.js");
await import("../dist/cli.js");
