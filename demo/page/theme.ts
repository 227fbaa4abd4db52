import { element } from "./dom.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const listeners = new Set<() => void>();

function announce(): void {
  for (const listener of listeners) listener();
}

prefersDark.addEventListener("change", announce);

export function onThemeChange(listener: () => void): void {
  listeners.add(listener);
}

export function toggleTheme(): void {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : prefersDark.matches;
  style.colorScheme = isDark ? "light" : "dark";
  announce();
}

/** A colour of the style sheet in the present theme, in a form that a canvas takes. */
export function themeColour(variable: string): string {
  const probe = document.body.appendChild(element("i"));
  probe.style.color = `var(${variable})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}
