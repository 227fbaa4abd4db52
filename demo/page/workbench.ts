import { messageOf } from "../../src/common/errors.js";
import type { Problem } from "../../src/problem/problem.js";
import { parseProblem } from "../../src/problem/problem-file.js";
import { setKey } from "../text/edit.js";
import { baseName, filesFor, isMesh, namedFiles } from "../text/files.js";
import type { Contents } from "../text/link.js";
import { assistant } from "../worker/client.js";
import type { FileSummary } from "../worker/files.js";
import type { Task } from "../worker/task.js";
import { byId, element } from "./dom.js";
import { Editor } from "./editor.js";
import { whole } from "./format.js";
import { Settings } from "./settings.js";
import { Sliders } from "./sliders.js";

const TYPING_MILLISECONDS = 350;

/** How the problem was changed. */
export type Change = "typed" | "parameter" | "setting";

/** The problem being worked on. Its text is the one truth: sliders and menus edit it, and follow it. */
export class Workbench {
  readonly editor: Editor;
  private readonly files = new Map<string, Uint8Array>();
  private readonly summaries = new Map<string, FileSummary>();
  private readonly sliders: Sliders;
  private readonly settings: Settings;
  private typing?: number;

  constructor(private readonly onChange: (change: Change) => void) {
    this.editor = new Editor(() => {
      clearTimeout(this.typing);
      this.typing = window.setTimeout(() => this.refresh(), TYPING_MILLISECONDS);
      onChange("typed");
    });
    this.sliders = new Sliders((name, value) => this.set("parameters", name, value));
    this.settings = new Settings((key, value) => this.set("solver", key, value));
  }

  /** The problem, if its text can be read. */
  get problem(): Problem | undefined {
    try {
      return parseProblem(this.editor.text);
    } catch {
      return undefined;
    }
  }

  /** The text, and those of the files that it names. */
  get contents(): Contents {
    const { problem } = this;
    const used = problem ? namedFiles(problem).map(baseName) : [];
    return { text: this.editor.text, files: new Map([...this.files].filter(([name]) => used.includes(name))) };
  }

  /** Throws InputError if the text cannot be read, or names a file that is not here. */
  task(): Task {
    clearTimeout(this.typing);
    const problem = this.show();
    return { problem, options: { files: filesFor(problem, this.files) } };
  }

  /** Sets the text, and adds files to those already here. */
  load({ text, files }: Contents): void {
    this.editor.text = text;
    this.editor.scrollToTop();
    for (const [name, bytes] of files) {
      this.files.set(name, bytes);
      this.summaries.set(name, { text: `${whole(Math.ceil(bytes.length / 1000))} kB` });
      if (isMesh(name, bytes)) this.summarise(name, bytes);
    }
    this.refresh();
  }

  private set(table: "parameters" | "solver", key: string, value?: string | number): void {
    if (this.problem) this.editor.text = setKey(this.editor.text, table, key, value);
    this.refresh();
    this.onChange(table === "solver" ? "setting" : "parameter");
  }

  private async summarise(name: string, bytes: Uint8Array): Promise<void> {
    this.summaries.set(
      name,
      await assistant.call("summariseMesh", { name, bytes }).catch(() => ({ text: "unreadable" })),
    );
    this.listFiles();
  }

  private listFiles(): void {
    const item = (name: string): Node =>
      element("li", {}, element("code", {}, name), ` ${this.summaries.get(name)?.text}`);
    byId("files").replaceChildren(...Array.from(this.contents.files.keys(), item));
  }

  private show(): Problem {
    const problem = parseProblem(this.editor.text);
    this.editor.showError();
    // A continuation sets its parameter itself.
    const { [problem.solver?.continuation?.parameter ?? ""]: _, ...free } = problem.parameters ?? {};
    this.sliders.show(free);
    this.settings.show(problem.solver);
    this.listFiles();
    return problem;
  }

  /** Brings the controls up to the text, and shows any error that can be found without a solve. */
  private async refresh(): Promise<void> {
    const { text } = this.editor;
    try {
      const { problem } = this.task();
      const { size, file = "" } = problem.mesh;
      await assistant.call("check", {
        problem,
        dimension: size?.length ?? this.summaries.get(baseName(file))?.dimension,
      });
    } catch (error) {
      if (this.editor.text === text) this.editor.showError(messageOf(error));
    }
  }
}
