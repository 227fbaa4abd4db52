import { byId } from "./dom.js";

/** Shows a message above the results, or with no text takes it away. `extra` is a control that goes with it. */
export function notify(text = "", tone: "info" | "warning" | "bad" = "info", ...extra: Node[]): void {
  const notice = byId("notice");
  notice.hidden = text === "";
  notice.className = `notice ${tone}`;
  byId("notice-text").replaceChildren(text, ...extra);
}

byId("notice-close").onclick = () => notify();
