import { byId } from "./dom.js";

/** Makes the tab list work by click, and by the arrow keys, Home and End. */
export function setUpTabs(onSelect: (name: string) => void): void {
  const tabs = [...byId("tabs").querySelectorAll("button")];
  function select(chosen: HTMLButtonElement): void {
    for (const tab of tabs) {
      tab.ariaSelected = String(tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.value).hidden = tab !== chosen;
    }
    chosen.focus();
    onSelect(chosen.value);
  }
  for (const [i, tab] of tabs.entries()) {
    tab.onclick = () => select(tab);
    tab.onkeydown = (event) => {
      const next = { ArrowLeft: i - 1, ArrowRight: i + 1, Home: 0, End: -1 }[event.key];
      if (next === undefined) return;
      event.preventDefault();
      select(tabs[(next + tabs.length) % tabs.length]);
    };
  }
}
