import { byId } from "../page/dom.js";
import { rounded } from "../page/format.js";
import type { Still } from "../worker/frames.js";
import type { Reel } from "./reel.js";

/** A reel plays in about the first of these times. A still stays no longer than the second. */
const [REEL_MILLISECONDS, STILL_MILLISECONDS] = [6000, 200];

/** Play, pause and the slider. At the end of its reel it follows the stills that are added. */
export class Player {
  private readonly button = byId<HTMLButtonElement>("play");
  private readonly slider = byId<HTMLInputElement>("moment");
  private reel?: Reel;
  /** The number of the still that was chosen, unless that is the latest. */
  private chosen?: number;
  private animation?: number;

  constructor(private readonly onMove: () => void) {
    this.button.onclick = () => (this.animation === undefined ? this.play() : this.pause());
    this.slider.oninput = () => this.goTo(this.slider.valueAsNumber);
  }

  private get stills(): readonly Still[] {
    return this.reel?.stills ?? [];
  }

  private get place(): number {
    const { stills, chosen = Number.POSITIVE_INFINITY } = this;
    return stills.findLastIndex(({ index }) => index <= chosen);
  }

  get still(): Still | undefined {
    return this.stills[this.place];
  }

  load(reel?: Reel): void {
    this.pause();
    [this.reel, this.chosen] = [reel, undefined];
    this.refresh();
  }

  /** To be called when the reel has grown. */
  refresh(): void {
    const { reel, still, slider } = this;
    byId("player").hidden = !still;
    if (!reel || !still) return;
    slider.max = String(reel.stills.length - 1);
    slider.value = String(this.place);
    slider.ariaLabel = reel.points.length > 0 ? "Place along the curve" : "Time";
    const name = `${reel.variable} = ${rounded(still.at, 6)}${still.point?.isFold ? ", a fold" : ""}`;
    byId("moment-name").textContent = slider.ariaValueText = name;
  }

  /** Stops at a place among the stills. */
  goTo(place: number): void {
    this.pause();
    this.show(place);
  }

  private show(place: number): void {
    this.chosen = place < this.stills.length - 1 ? this.stills[place].index : undefined;
    this.refresh();
    this.onMove();
  }

  private play(): void {
    const first = this.chosen === undefined ? 0 : this.place;
    const [since, pace] = [performance.now(), Math.min(STILL_MILLISECONDS, REEL_MILLISECONDS / this.stills.length)];
    const advance = (): void => {
      const place = first + Math.floor((performance.now() - since) / pace);
      if (place >= this.stills.length - 1) {
        this.goTo(place);
        return;
      }
      if (place !== this.place) this.show(place);
      this.animation = requestAnimationFrame(advance);
    };
    this.setPlaying(true);
    advance();
  }

  private pause(): void {
    if (this.animation !== undefined) cancelAnimationFrame(this.animation);
    this.animation = undefined;
    this.setPlaying(false);
  }

  private setPlaying(isPlaying: boolean): void {
    this.button.ariaLabel = this.button.title = isPlaying ? "Pause" : "Play";
    this.button.classList.toggle("playing", isPlaying);
  }
}
