import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { parseProblem, solve } from "../../src/node/index.js";

/** Runs `raspen demo` on a free port. */
export async function startDemo() {
  const server = spawn(process.execPath, ["dist/cli.js", "demo", "--port", "0"]);
  const [line] = await once(server.stdout, "data");
  return { address: /http\S+/.exec(line)[0], stop: () => server.kill() };
}

export const example = (name) => readFileSync(`examples/${name}.toml`, "utf8");

/** The plain float64 answer, from Node. */
export const expected = (text, options = {}) =>
  solve(parseProblem(text), { backend: "reference", tolerance: 1e-10, ...options });

/** Does something that starts a run, and gives the status line once that run has ended. */
export async function run(page, action) {
  await page.evaluate(() => {
    document.getElementById("run-bar").dataset.state = "idle";
  });
  await action();
  return ended(page);
}

export async function ended(page) {
  await page.waitForSelector("#run-bar:is([data-state=converged], [data-state=failed])");
  return page.textContent("#status");
}

export const drop = (page, files) =>
  page.evaluate((entries) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of entries) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
  }, Object.entries(files));

export const solveText = (page, text) => run(page, () => drop(page, { "mine.toml": text }));

export const fact = (page, name) => page.locator(`dt:text-is("${name}") + dd`).textContent();

export const rows = (page, body) =>
  page.$$eval(`${body} tr`, (all) => all.map((row) => Array.from(row.cells, (cell) => cell.textContent)));

export async function download(page, format) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByLabel(`Download ${format}`).click()]);
  return readFileSync(await file.path());
}

/** The rows of the CSV download, as numbers. */
export async function table(page) {
  const lines = String(await download(page, "CSV"))
    .trim()
    .split("\n");
  return lines.slice(1).map((line) => line.split(",").map(Number));
}

/** Holds every value of the page's last field against `values`, to the default tolerance. */
export async function expectField(page, values) {
  const shown = (await table(page)).map((row) => row.at(-1));
  expect(shown.length).toBe(values.length);
  const worst = Math.max(...shown.map((value, i) => Math.abs(value - values[i])));
  expect(worst).toBeLessThan(1e-8 * Math.max(...values.map(Math.abs)));
}

/** Waits for a tab's colour picture, and gives its canvas. */
export async function picture(page, tab) {
  await page.waitForSelector(`#${tab} .frame[aria-busy=false]`);
  return page.locator(`#${tab} .frame canvas`);
}

/** The numbers of a tab's readout: the value, and then the place. */
export async function readout(page, tab) {
  return Array.from((await page.textContent(`#${tab} .readout`)).matchAll(/= ([-\d.e]+)/g), (match) =>
    Number(match[1]),
  );
}
