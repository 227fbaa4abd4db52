import { runBench } from "./run-bench.js";
import { node } from "./setup.js";

await runBench("paper");
node("node_modules/@biomejs/biome/bin/biome", "format", "--write", "docs/paper.md");
