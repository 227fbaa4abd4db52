type Child = Node | string;

/** Makes an element. Strings become text nodes, so that nothing a user wrote is ever read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function row(...cells: Child[]): HTMLTableRowElement {
  return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
}

/** Fills a choice of fields. It keeps what was chosen if it can, and hides its label if there is only one. */
export function offerFields(select: HTMLSelectElement, names: readonly string[]): void {
  const chosen = select.value;
  if (names.join() !== Array.from(select.options, ({ value }) => value).join())
    select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
  (select.parentElement as HTMLElement).hidden = names.length < 2;
}

/** A square of a style sheet's colour, and what it stands for. */
export function swatch(colour: string, label: string): HTMLElement {
  const square = element("i");
  square.style.background = `var(${colour})`;
  return element("span", { className: "swatch" }, square, label);
}

/** Runs `work` one call at a time. Calls that come meanwhile become a single one, afterwards. */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  let [running, again] = [false, false];
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await work();
      }
    } finally {
      running = false;
    }
  };
}
