import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { toml } from "@codemirror/legacy-modes/mode/toml";
import { setDiagnostics } from "@codemirror/lint";
import { Annotation } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { locate, type Span } from "../text/places.js";
import { byId } from "./dom.js";

const COLOURS = HighlightStyle.define([
  { tag: tags.comment, color: "var(--muted)" },
  { tag: tags.string, color: "var(--code-string)" },
  { tag: tags.number, color: "var(--code-number)" },
  { tag: tags.atom, color: "var(--accent)", fontWeight: "600" },
]);

/** CodeMirror's mode, which by itself splits a number at its exponent. */
const TOML = StreamLanguage.define({
  ...toml,
  token: (stream, state) => (stream.match(/^-?\d[\d.]*e[-+]?\d+/i) ? "number" : toml.token(stream, state)),
});

/** Marks the changes that the page makes itself. */
const programmatic = Annotation.define<boolean>();

/** The problem file's text, with its error underlined and written out below. Tab leaves it, as in any form. */
export class Editor {
  private readonly view: EditorView;
  private readonly message = byId("problem-error");
  private fault?: Span;

  constructor(onType: () => void) {
    this.view = new EditorView({
      parent: byId("editor"),
      extensions: [
        lineNumbers(),
        history(),
        bracketMatching(),
        keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap]),
        TOML,
        syntaxHighlighting(COLOURS),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Problem file", "aria-describedby": "problem-error" }),
        // A dropped file is the page's to open, not text to insert.
        EditorView.domEventHandlers({ drop: (event) => Boolean(event.dataTransfer?.files.length) }),
        EditorView.updateListener.of(({ docChanged, transactions }) => {
          if (docChanged && !transactions.some((transaction) => transaction.annotation(programmatic))) onType();
        }),
      ],
    });
    this.message.onclick = () => this.goToError();
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Replaces only what differs, so that the cursor and the scroll stay, and one undo takes it back. */
  set text(text: string) {
    const old = this.text;
    const shortest = Math.min(old.length, text.length);
    let [head, tail] = [0, 0];
    while (head < shortest && old[head] === text[head]) head++;
    while (tail < shortest - head && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
    const changes = { from: head, to: old.length - tail, insert: text.slice(head, text.length - tail) };
    this.view.dispatch({ changes, annotations: programmatic.of(true) });
  }

  scrollToTop(): void {
    this.view.dispatch({ selection: { anchor: 0 } });
    this.view.scrollDOM.scrollTop = 0;
  }

  showError(message = ""): void {
    const { state } = this.view;
    this.fault = message ? locate(this.text, message) : undefined;
    const line = this.fault && !message.startsWith("line") ? `Line ${state.doc.lineAt(this.fault.from).number}: ` : "";
    this.message.textContent = line + message;
    this.message.hidden = message === "";
    this.view.dispatch(setDiagnostics(state, this.fault ? [{ ...this.fault, severity: "error", message }] : []));
  }

  goToError(): void {
    this.message.scrollIntoView({ block: "nearest" });
    if (!this.fault) return;
    const anchor = Math.min(this.fault.from, this.view.state.doc.length);
    this.view.dispatch({ selection: { anchor }, scrollIntoView: true });
    this.view.focus();
  }
}
