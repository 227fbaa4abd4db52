import { paperSpace } from "../../decomposition/paper-space.js";
import type { Model } from "../../problem/model.js";
import type { Settings } from "../options.js";
import type { Journal } from "../reporting/journal.js";
import type { Plan } from "./plan.js";
import { rediscretised, refuseRediscretised } from "./rediscretised.js";

const SCOPE = "the paper's coarse spaces are for the blocks of a box, with finite elements or 1D finite volumes";

/** Gives the plan the paper's own coarse level, if the settings ask for it and the paper has one for this model. */
export async function addPaperLevel(plan: Plan, model: Model, settings: Settings, journal: Journal): Promise<void> {
  if (settings.strategy !== "paper" || settings.levels === 1) return;
  const { blocks } = plan;
  const space = paperSpace(model.system, blocks, model.geometry?.endValue);
  const rediscretises = settings.coarse === "rediscretised";
  if (!space || !blocks) {
    if (rediscretises) throw refuseRediscretised(`${SCOPE}.`);
    journal.note(`The usual coarse space serves, as ${SCOPE}.`);
    return;
  }
  plan.coarse = { ...space, kind: "paper" };
  plan.paper = { rediscretised: rediscretises ? await rediscretised(model, blocks, space.fields.length) : undefined };
}
