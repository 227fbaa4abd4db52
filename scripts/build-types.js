// One declaration file with the public names alone, so that users need none of our type packages.
import { rmSync, writeFileSync } from "node:fs";
import { generateDtsBundle } from "dts-bundle-generator";
import { node, root, TSC } from "./setup.js";

// This runs at every install, so it leaves the checking of the source to `npm run typecheck`.
node(TSC, "--noCheck", "--emitDeclarationOnly");
const entry = { filePath: `${root}dist/types/index.d.ts`, output: { noBanner: true, exportReferencedTypes: false } };
// The bundler only copies declarations, and is given the least library, as reading more takes most of its time.
const [types] = generateDtsBundle([entry], { preferredConfigPath: `${root}scripts/tsconfig.types.json` });
writeFileSync(`${root}dist/index.d.ts`, types);
rmSync(`${root}dist/types`, { recursive: true });
