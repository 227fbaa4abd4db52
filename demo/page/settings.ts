import type { SolverSettings } from "../../src/problem/problem.js";
import { byId } from "./dom.js";

/** Menus that stand for keys of the file's [solver] table. Each one's first option is the default. */
export class Settings {
  private readonly menus = [...byId("settings").querySelectorAll("select")];

  constructor(onChange: (key: string, value?: string | number) => void) {
    for (const menu of this.menus)
      menu.onchange = () =>
        onChange(menu.name, menu.selectedIndex === 0 ? undefined : Number(menu.value) || menu.value);
  }

  show(solver: SolverSettings = {}): void {
    for (const menu of this.menus) {
      const value = [solver[menu.name as keyof SolverSettings] ?? menu.options[0].value].flat().join("x");
      menu.querySelector(".own")?.remove();
      if (![...menu.options].some((option) => option.value === value))
        menu.add(Object.assign(new Option(value), { className: "own" }));
      menu.value = value;
    }
  }
}
