import type { MethodDefinition } from "../method.js";
import { additiveSchwarz } from "./as.js";
import { aspen } from "./aspen.js";
import { aspin } from "./aspin.js";
import { newton } from "./newton.js";
import { ras } from "./ras.js";
import { raspen } from "./raspen.js";

export const METHOD_DEFINITIONS = { raspen, aspin, aspen, ras, as: additiveSchwarz, newton } as const satisfies Record<
  string,
  MethodDefinition
>;
