// One declaration file with the public names alone, so that users need none of our type packages.
import { writeFileSync } from "node:fs";
import { generateDtsBundle } from "dts-bundle-generator";
import { root } from "./setup.js";

const entry = { filePath: `${root}src/index.ts`, output: { noBanner: true, exportReferencedTypes: false } };
// This runs at every install, so it leaves the checking of the source to `npm run typecheck`.
const [types] = generateDtsBundle([entry], { preferredConfigPath: `${root}scripts/tsconfig.types.json` });
writeFileSync(`${root}dist/index.d.ts`, types);
