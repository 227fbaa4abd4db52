import { type Contents, writeLink } from "../text/link.js";
import { element } from "./dom.js";
import { notify } from "./notice.js";

const LONG_LINK = 4000;

/** Puts a link to `contents` in the address bar and on the clipboard, and shows it. */
export async function share(contents: Contents): Promise<void> {
  const complete = await writeLink(contents);
  const fragment = complete ?? (await writeLink({ text: contents.text, files: new Map() }));
  if (!fragment) return notify("This problem is too long for a link.", "bad");
  history.replaceState(null, "", `#${fragment}`);
  const box = element("input", { id: "link", readOnly: true, value: location.href, ariaLabel: "Link to this problem" });
  box.onfocus = () => box.setSelectionRange(0, box.value.length, "backward");
  const copied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  const lacks = complete ? "" : ` It has no room for ${[...contents.files.keys()].join(" and ")}: send that with it.`;
  const long = fragment.length > LONG_LINK ? " It is long, and some mail and chat programs may cut it." : "";
  notify(
    `${copied ? "Link copied." : "Copy this link."} It holds the problem itself; nothing is uploaded.${lacks}${long}`,
    "info",
    box,
  );
  box.focus();
}
