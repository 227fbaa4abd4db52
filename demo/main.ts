import { messageOf } from "../src/common/errors.js";
import { Conductor } from "./page/conductor.js";
import { byId } from "./page/dom.js";
import { EXAMPLES, type Example, fetchExample } from "./page/examples.js";
import { whole } from "./page/format.js";
import { setUpGallery } from "./page/gallery.js";
import { notify } from "./page/notice.js";
import { listenForFiles, openFiles } from "./page/open-files.js";
import { share } from "./page/share.js";
import { setUpTabs } from "./page/tabs.js";
import { toggleTheme } from "./page/theme.js";
import { readLink } from "./text/link.js";
import { RaceView } from "./views/race.js";
import { SolutionView } from "./views/solution.js";
import { StepsView } from "./views/steps.js";
import { TimingsView } from "./views/timings.js";

const conductor = new Conductor({
  solution: new SolutionView(),
  steps: new StepsView(),
  race: new RaceView(),
  timings: new TimingsView(),
});
const { workbench } = conductor;

function setTitle(title: string): void {
  byId("title").textContent = title;
  document.title = `${title} · raspen`;
}

function complain(error: unknown): void {
  notify(messageOf(error), "bad");
}

async function openExample(example: Example): Promise<void> {
  workbench.load(await fetchExample(example));
  setTitle(example.title);
  notify();
  conductor.begin(true, example.name);
  history.replaceState(null, "", `#example=${example.name}`);
}

async function openChosen(files: File[]): Promise<void> {
  const opened = await openFiles(files, workbench.editor.text);
  workbench.load(opened);
  if (opened.name !== undefined) setTitle(opened.name);
  notify(opened.notes.join(" "));
  // Giving a link's problem its mesh is not yet asking to solve it.
  conductor.begin(opened.name !== undefined || conductor.asked, opened.name);
}

async function openAddress(): Promise<void> {
  const fragment = location.hash.slice(1);
  const contents = await readLink(fragment);
  if (!contents) return openExample(EXAMPLES.find(({ name }) => fragment === `example=${name}`) ?? EXAMPLES[0]);
  workbench.load(contents);
  setTitle("Shared problem");
  conductor.begin(false, "shared");
  history.replaceState(null, "", `#${fragment}`);
  const cells = workbench.problem?.mesh.cells?.reduce((product, count) => product * count, 1);
  notify(`This problem${cells ? ` of ${whole(cells)} cells` : ""} came from a link. Look it over, then press Solve.`);
}

setUpTabs((view) => conductor.show(view));
setUpGallery((example) => openExample(example).catch(complain));
listenForFiles((files) => openChosen(files).catch(complain));
byId("solve").onclick = () => conductor.ask();
byId("stop").onclick = () => conductor.stop();
byId("share").onclick = () => share(workbench.contents).catch(complain);
byId("theme").onclick = toggleTheme;
addEventListener("keydown", (event) => {
  if (document.querySelector("dialog[open]")) return;
  if (event.key === "Escape") conductor.stop();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    conductor.ask();
  }
});
addEventListener("hashchange", () => openAddress().catch(complain));
openAddress().catch((error: unknown) => openExample(EXAMPLES[0]).finally(() => notify(messageOf(error))));
