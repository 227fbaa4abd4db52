import type { Model } from "../../problem/model.js";
import type { Request } from "../setup/request.js";
import { Reading } from "./reading.js";
import type { ContinuationStep, CurvePoint, Report } from "./report.js";

/** Keeps the points of a continuation for the report, as they are found. */
export class CurveRecord {
  readonly entries: Pick<Report, "folds"> & Required<Pick<Report, "parameter" | "continuation">>;
  /** The outer steps that earlier points have been charged with. */
  private charged: number;

  constructor(
    private readonly model: Model,
    private readonly request: Pick<Request, "journal" | "settings">,
    parameter: string,
    findsFolds: boolean,
  ) {
    this.entries = { parameter, continuation: [], ...(findsFolds && { folds: [] }) };
    this.charged = request.journal.history.length;
  }

  get last(): ContinuationStep | undefined {
    return this.entries.continuation.at(-1);
  }

  /** The model's inputs must be the point's own. Its work is that from the outer step `since` on. */
  async add(value: number, u: Float64Array, { isFold = false, since = this.charged } = {}): Promise<void> {
    const { journal, settings } = this.request;
    const { geometry } = this.model;
    const reading = new Reading(this.model, u);
    const point: CurvePoint = { value, fields: reading.summaries(), outputs: geometry?.outputs?.integrals(u) ?? {} };
    this.entries.continuation.push({ ...point, ...journal.cost(since) });
    this.charged = journal.history.length;
    if (isFold) this.entries.folds?.push(point);
    await settings.onPoint?.({ ...point, isFold }, reading.snapshot());
  }
}
