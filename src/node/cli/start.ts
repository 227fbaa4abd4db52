#!/usr/bin/env node
// Runs the command's bundle. Parsing and compiling it is half of a short solve, so V8's bytecode is kept for the next.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { cachedDataVersionTag, setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { readCached, writeCached } from "../cache-folder.js";

/** A hash of the bundle, which the build gives. V8 itself compares only the length of the source. */
declare const BUNDLE_DIGEST: string;

// Most of a short run's code runs once or twice. Optimising it early or inlining it deeply gains nothing, and on few
// cores the optimiser's threads then hold up the solve by a tenth. The long loops are small or in WebAssembly.
setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
// Only Node 20 has this flag, and V8 complains of one that it does not know.
if (process.versions.node.startsWith("20.")) setFlagsFromString("--interrupt-budget=600000");

/** The tag stands for V8's version, its flags and the processor. */
const name = `bytecode-${cachedDataVersionTag().toString(16)}`;
const digest = Buffer.from(BUNDLE_DIGEST, "hex");

function keptBytecode(): Buffer | undefined {
  try {
    const kept = readCached(name);
    return digest.equals(kept.subarray(0, digest.length)) ? kept.subarray(digest.length) : undefined;
  } catch {
    return undefined;
  }
}

const filename = fileURLToPath(new URL("command.js", import.meta.url));
const cachedData = keptBytecode();
const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });

// Only the functions that have run have bytecode, and those of a solve are the ones worth keeping.
if ((!cachedData || script.cachedDataRejected) && process.argv[2] === "solve")
  process.once("exit", (status) => {
    try {
      if (status === 0) writeCached(name, Buffer.concat([digest, script.createCachedData()]));
    } catch {
      // Without a cache folder, each run compiles.
    }
  });

script.runInThisContext()(createRequire(import.meta.url), import.meta.url, (module: string) => import(module));
