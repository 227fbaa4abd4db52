import { parseProblem } from "../../src/problem/problem-file.js";
import { filesFor } from "../text/files.js";
import { WorkerClient } from "../worker/client.js";
import { byId, element } from "./dom.js";
import { EXAMPLES, type Example, fetchExample } from "./examples.js";

/** Solves each example coarsely for its card, until the gallery closes. */
async function drawThumbnails(blank: Map<Example, HTMLCanvasElement>, signal: AbortSignal): Promise<void> {
  const worker = new WorkerClient();
  for (const [example, canvas] of blank) {
    try {
      const problem = parseProblem(example.text);
      const files = filesFor(problem, (await fetchExample(example)).files);
      const image = await worker.call("thumbnail", { problem, options: { files } }, signal);
      Object.assign(canvas, { width: image.width, height: image.height });
      canvas.getContext("2d")?.putImageData(image, 0, 0);
      blank.delete(example);
    } catch {
      // A card works without its picture, and opening it shows the error.
      if (signal.aborted) break;
    }
  }
  worker.end();
}

export function setUpGallery(onChoose: (example: Example) => void): void {
  const dialog = byId<HTMLDialogElement>("gallery");
  const blank = new Map<Example, HTMLCanvasElement>();
  for (const example of EXAMPLES) {
    const { thumbnail: src } = example;
    const picture = src ? element("img", { loading: "lazy", alt: "", src }) : element("canvas");
    const onclick = (): void => {
      dialog.close();
      onChoose(example);
    };
    const words = [element("strong", {}, example.title), element("span", {}, example.summary)];
    const card = element("button", { className: "card", value: example.name, onclick }, picture, ...words);
    byId(`${example.section}-examples`).append(card);
    if (picture instanceof HTMLCanvasElement) blank.set(example, picture);
  }
  dialog.onclick = ({ target }) => {
    if (target === dialog) dialog.close();
  };
  byId("examples").onclick = () => {
    const closing = new AbortController();
    dialog.onclose = () => closing.abort();
    dialog.showModal();
    drawThumbnails(blank, closing.signal);
  };
}
