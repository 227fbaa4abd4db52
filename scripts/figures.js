import { runBench } from "./run-bench.js";

await runBench("figures");
