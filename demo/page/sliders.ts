import { byId, element } from "./dom.js";

const NOTCHES = 200;
const MOST_SLIDERS = 40;

interface Slider {
  readonly root: HTMLElement;
  show(value: number): void;
}

/** From zero to a round number about twice the value. */
function rangeAround(value: number): [number, number] {
  if (value === 0) return [-1, 1];
  const wanted = 1.4 * Math.abs(value);
  const decade = 10 ** Math.floor(Math.log10(wanted));
  const end = decade * ([2, 5].find((factor) => factor * decade >= wanted) ?? 10);
  return value > 0 ? [0, end] : [-end, 0];
}

function makeSlider(name: string, onChange: (value: number) => void): Slider {
  const range = element("input", { type: "range", min: "0", max: String(NOTCHES), ariaLabel: name });
  const box = element("input", { type: "number", step: "any", ariaLabel: `${name}, exact value` });
  let [low, high, shown] = [0, 0, Number.NaN];
  function write(value: number): void {
    shown = value;
    box.value = range.ariaValueText =
      value !== 0 && Math.abs(Math.log10(Math.abs(value))) > 4 ? value.toExponential() : String(value);
  }
  range.oninput = () => {
    write(Number((low + ((high - low) * range.valueAsNumber) / NOTCHES).toPrecision(6)));
    onChange(shown);
  };
  box.onchange = () => (Number.isFinite(box.valueAsNumber) ? onChange(box.valueAsNumber) : write(shown));
  return {
    root: element("div", { className: "slider" }, element("code", { title: name }, name), range, box),
    show(value): void {
      // A value that did not come from the slider gets a range of its own.
      if (value === shown) return;
      [low, high] = rangeAround(value);
      range.value = String((NOTCHES * (value - low)) / (high - low));
      write(value);
    },
  };
}

/** A slider and a number box for each parameter. */
export class Sliders {
  private sliders = new Map<string, Slider>();

  constructor(private readonly onChange: (name: string, value: number) => void) {}

  show(parameters: Readonly<Record<string, number>> = {}): void {
    const names = Object.keys(parameters).slice(0, MOST_SLIDERS);
    if (names.join() !== [...this.sliders.keys()].join()) {
      this.sliders = new Map(names.map((name) => [name, makeSlider(name, (value) => this.onChange(name, value))]));
      byId("sliders").replaceChildren(...Array.from(this.sliders.values(), ({ root }) => root));
    }
    for (const [name, slider] of this.sliders) slider.show(parameters[name]);
    byId("parameters").hidden = names.length === 0;
  }
}
