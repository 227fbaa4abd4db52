import { readFileSync } from "node:fs";
import { decode } from "fast-png";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { version2 } from "../mesh/tools.js";
import { launch, watchedPage } from "./chromium.js";
import {
  download,
  drop,
  ended,
  example,
  expected,
  expectField,
  fact,
  picture,
  readout,
  rows,
  run,
  solveText,
  startDemo,
  table,
} from "./page.js";

const SMALL = example("forchheimer").replace("[64, 64]", "[16, 16]");
/** Its answer, u = x + 2 y + 3 z, is one that linear elements hold exactly. */
const plane = (cells) => `[mesh]
size = [${cells.map(() => 1)}]
cells = [${cells}]
[equations.u]
flux = "-grad(u)"
boundary = [{ on = "all", value = "x + 2 * y + 3 * z" }]
`;

let demo: { address: string; stop(): void };
let browser: Browser;
let page: Page;
let faults: string[] = [];

beforeAll(async () => {
  demo = await startDemo();
});
afterAll(() => demo?.stop());
afterEach(() => expect(faults.splice(0)).toEqual([]));

function openDemo(options) {
  beforeAll(async () => {
    browser = await launch(options);
    ({ page, faults } = await watchedPage(browser, demo.address));
    await ended(page);
  });
  afterAll(() => browser?.close());
}

describe("without WebGPU", () => {
  openDemo({ webgpu: false });

  test("it opens on the paper's problem, solved on the CPU", async () => {
    expect(await page.textContent("#status")).toMatch(/^Converged/);
    expect(await fact(page, "Ran on")).toMatch(/^CPU/);
    await expectField(page, (await expected(example("forchheimer"))).fields.u.values);
  });

  test("the downloads are a VTU and a PNG file", async () => {
    expect(String(await download(page, "VTU"))).toContain('NumberOfPoints="4225" NumberOfCells="8192"');
    expect(decode(await download(page, "PNG")).width).toBeGreaterThan(700);
  });

  test("the gallery starts with the paper's problems, and works from the keyboard", async () => {
    await page.press("#examples", "Enter");
    const names = await page.$$eval(".card", (cards) => cards.map(({ value }) => value));
    expect(names.slice(0, 3)).toEqual(["forchheimer", "forchheimer-1d", "diffusion"]);
    await page.$eval(".card[value=cavity] img", (image) => Object.assign(image, { loading: "eager" }).decode());
    await run(page, async () => {
      for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
    });
    await expectField(page, (await expected(example("forchheimer-1d"))).fields.u.values);
  });

  test("a slider edits the file, and solves from the last answer", async () => {
    await solveText(page, SMALL);
    const fromScratch = Number(await fact(page, "Linear solves"));
    expect(await run(page, () => page.getByRole("slider", { name: "beta" }).press("ArrowRight"))).toContain(
      "from the last answer",
    );
    expect(await page.textContent(".cm-content")).toContain("beta = 1.01");
    expect(Number(await fact(page, "Linear solves"))).toBeLessThan(fromScratch);
    await expectField(page, (await expected(SMALL.replace("beta = 1", "beta = 1.01"))).fields.u.values);
  });

  test("a slider leaves a transient problem's start alone", async () => {
    const decay =
      '[mesh]\nsize = [1]\ncells = [8]\n[parameters]\nk = 1\n[time]\nend = 1\nsteps = 4\n[equations.u]\nstorage = "u"\nflux = "-grad(u)"\nsource = "-k * u"\ninitial = 1\n';
    await solveText(page, decay);
    await run(page, () => page.getByRole("slider", { name: "k" }).press("End"));
    await expectField(page, Array(9).fill(1.5 ** -4));
  });

  test("a run in time is played back, and a long one is thinned out", async () => {
    const decay = (steps) => `[mesh]\nsize = [1]\ncells = [2]\n[time]\nstart = 1\nend = 2\nsteps = ${steps}
[equations.u]\nstorage = "u"\nsource = "-4 * u"\ninitial = 1\n[outputs]\nleft = { integral = "u" }\n`;
    await solveText(page, decay(4));
    const time = page.getByRole("slider", { name: "Time" });
    await time.fill("1");
    expect(await page.textContent("#moment-name")).toBe("t = 1.25");
    await expectField(page, Array(3).fill(0.5));
    expect(await page.getAttribute("#plot", "aria-label")).toBe("left against t");
    expect(String(await download(page, "the series"))).toMatch(/^t,left.*\n1,1,/);
    await page.getByLabel("Play").click();
    await page.waitForSelector("#moment-name:text-is('t = 2')");
    expect(await page.getAttribute("#play", "aria-label")).toBe("Play");

    await solveText(page, decay(513));
    expect([await time.getAttribute("max"), await page.textContent("#moment-name")]).toEqual(["257", "t = 2"]);
  });

  test("a curve is drawn with its fold, and each of its points can be shown", async () => {
    const text = example("fold").replace("[12, 12]", "[3, 3]").replace("from = 4", "from = 6.5");
    const { folds, continuation } = await expected(text, { tolerance: 1e-8 });
    await solveText(page, text);
    const label = `fold at ${Number(folds[0].value.toPrecision(7))}`;
    expect(await page.getAttribute("#plot", "aria-label")).toBe(`u against lambda, ${label}`);
    expect(String(await download(page, "SVG"))).toContain(label);
    const place = continuation.findIndex(({ value }) => value === folds[0].value);
    await page.getByRole("slider", { name: "Place along the curve" }).fill(String(place));
    expect(await page.textContent("#moment-name")).toMatch(/a fold$/);
    expect(Number(await fact(page, "max u"))).toBeCloseTo(folds[0].fields.u.max, 5);
  });

  test("values are read under the pointer, in 2D, on a 3D slice and in 1D", async () => {
    await solveText(page, plane([12, 12]));
    await (await picture(page, "solution")).hover({ position: { x: 100, y: 60 } });
    const [u, x, y] = await readout(page, "solution");
    expect([x < 0.5, y > 0.5, u]).toEqual([true, true, expect.closeTo(x + 2 * y, 3)]);
    await page.mouse.move(0, 0);

    await solveText(page, plane([4, 4, 4]));
    await page.getByRole("slider", { name: "Place of the slice" }).fill("20");
    await (await picture(page, "solution")).press("ArrowLeft");
    const inSlice = await readout(page, "solution");
    expect(inSlice[0]).toBeCloseTo(inSlice[1] + 2 * inSlice[2] + 0.6, 3);

    await solveText(page, plane([50]));
    await page.press("#solution .line", "ArrowRight");
    expect(await readout(page, "solution")).toEqual([0.52, 0.52]);
  });

  test("a solid is drawn deformed, with its components, derived fields and integrals", async () => {
    await solveText(
      page,
      `[mesh]\nsize = [1, 1]\ncells = [3, 3]\n[equations.u]\nshape = "vector"\norder = 2
flux = "-sym(grad(u)) - div(u) * I"\nboundary = [{ on = "all", value = "[x, 0]" }]
[outputs]\nw = "5 * x"\nswelling = { integral = "3 * div(u)" }\n`,
    );
    expect(await page.locator("#solution-field option").allTextContents()).toEqual(["u", "u.x", "u.y", "w"]);
    expect(Number(await fact(page, "swelling"))).toBeCloseTo(3, 6);
    await page.selectOption("#solution-field", "w");
    const canvas = await picture(page, "solution");
    await canvas.hover({ position: { x: 0.8 * (await canvas.boundingBox()).width, y: 100 } });
    const [w, x] = await readout(page, "solution");
    // The square is twice as wide as it was.
    expect([x > 1.5, w]).toEqual([true, expect.closeTo(2.5 * x, 2)]);
    await page.mouse.move(0, 0);
  });

  test("an error is underlined as it is typed, and its text stays text", async () => {
    await solveText(page, plane([4, 4]));
    await page.fill(".cm-content", plane([4, 4]).replace("grad(u)", "grad(u) * kapa"));
    expect(await page.textContent(".cm-lintRange-error")).toBe("kapa");
    expect(await page.textContent("#problem-error")).toMatch(/^Line 5: equations.u.flux, column 12/);
    await page.fill(".cm-content", plane([4, 4]).replace('"all"', '"<img src=x>"'));
    expect(await run(page, () => page.keyboard.press("Control+Enter"))).toContain("has an error");
    expect(await page.textContent("#problem-error")).toContain("<img src=x>");
    expect(await page.locator("main img[src=x]").count()).toBe(0);
  });

  test("a dropped Gmsh file becomes the mesh, and a dropped column a coefficient", async () => {
    await solveText(page, plane([4, 4]));
    const corners = [
      [0, 0, 0],
      [2, 0, 0],
      [2, 1, 0],
      [0, 1, 0],
      [0.5, 0.25, 0],
    ];
    const triangles = [1, 2, 3, 4].map((k) => [2, 1, `${k} ${(k % 4) + 1} 5`]);
    await run(page, () =>
      drop(page, {
        "fan.msh": version2(
          corners.map((corner) => corner.join(" ")),
          triangles,
        ),
      }),
    );
    await expectField(
      page,
      corners.map(([x, y]) => x + 2 * y),
    );

    await solveText(page, `${plane([2]).replace("-grad", "-K * grad")}[coefficients]\nK = 1\n`);
    await run(page, () => drop(page, { "layers.txt": "1\n3\n" }));
    await expectField(page, [0, 0.75, 1]);
  });

  test("subdomains are drawn, and the residual gathers at their interfaces", async () => {
    const text = `${SMALL}[solver]\nsubdomains = "2x2"\nstrategy = "paper"\nlevels = 1\n`;
    const { history } = await expected(text, { tolerance: 1e-8 });
    await solveText(page, `${text}backend = "reference"\n`);
    const drawn = async () => (await picture(page, "solution")).evaluate((canvas) => canvas.toDataURL());
    const plain = await drawn();
    await page.check("#show-parts");
    expect(await drawn()).not.toBe(plain);

    await run(page, () => page.press("#tab-solution", "ArrowRight"));
    expect((await rows(page, "#step-rows")).map((row) => Number(row[2]))).toEqual(history.map(({ gmres }) => gmres));
    await page.click("#step-on");
    const canvas = await picture(page, "steps");
    const { width } = await canvas.boundingBox();
    const residualAt = async (x, y) => {
      await canvas.hover({ position: { x: x * width, y: (1 - y) * width } });
      return (await readout(page, "steps"))[0];
    };
    const atInterface = await residualAt(0.48, 0.85);
    const counts = [];
    for (const [x, y] of [
      [0.25, 0.25],
      [0.75, 0.25],
      [0.25, 0.75],
      [0.75, 0.75],
    ]) {
      expect(await residualAt(x, y)).toBeLessThan(1e-4 * atInterface);
      counts.push(Number(/local steps: (\d+)/.exec(await page.textContent("#steps .readout"))[1]));
    }
    expect([Math.min(...counts), Math.max(...counts)]).toEqual([history[1].localMin, history[1].localMax]);
    await page.click("#tab-solution");
  });

  test("the race shows each method's own counts", async () => {
    await solveText(page, `${SMALL}[solver]\nbackend = "reference"\n`);
    expect(await run(page, () => page.click("#tab-race"))).toContain("3 of 3");
    const lanes = await rows(page, "#race-rows");
    expect(lanes.map(([name]) => name)).toEqual(["Newton", "ASPIN", "RASPEN"]);
    for (const [name, ...counts] of lanes) {
      const { iterations, linearSolves } = await expected(SMALL, { method: name.toLowerCase(), tolerance: 1e-8 });
      expect(counts.slice(0, 2).map(Number)).toEqual([iterations, linearSolves]);
    }
    await page.click("#tab-solution");
  });

  test("a link holds the problem and its files, and waits to be asked", async () => {
    const text = `# héllo <b>\n${plane([2]).replace("-grad", "-K * grad")}[coefficients]\nK = { file = "k.txt" }\n`;
    await run(page, () => drop(page, { "mine.toml": text, "k.txt": "3 1" }));
    await page.click("#share");
    const other = await watchedPage(browser, await page.inputValue("#link"));
    await other.page.waitForSelector("#notice:has-text('came from a link')");
    await other.page.click("#tab-race");
    await other.page.click("#tab-solution");
    expect(await other.page.textContent("#status")).toBe("Not solved yet");
    expect(await other.page.textContent(".cm-content")).toContain("# héllo <b>");
    await run(other.page, () => other.page.click("#solve"));
    await expectField(other.page, [0, 0.25, 1]);
    expect(other.faults).toEqual([]);
    await other.page.close();
  });

  test("a link of the first format opens, and neither a slider nor a file starts it", async () => {
    await page.goto(`${demo.address}#${readFileSync("test/browser/link-v1.txt", "utf8").trim()}`);
    await page.waitForSelector("#notice:has-text('came from a link')");
    await page.getByRole("slider", { name: "top" }).press("End");
    expect(await page.getAttribute("#run-bar", "data-state")).toBe("idle");
    await drop(page, { "layers.txt": "1 3" });
    await page.waitForSelector("#status:text-is('Not solved yet')");
    await run(page, () => page.click("#solve"));
    await expectField(page, [0, 1.5, 2]);
  });

  test("Stop ends a solve during its set-up, and the next one runs", async () => {
    await drop(page, { "large.toml": SMALL.replace("[16, 16]", "[1500, 1500]") });
    await page.waitForSelector("#status:text('Setting up') >> xpath=../progress[not(@value)]");
    await page.click("#stop");
    expect(await page.textContent("#status")).toBe("Stopped");
    await expect.poll(() => page.workers().length, { timeout: 30_000 }).toBe(1);
    expect(await solveText(page, plane([4, 4]))).toMatch(/^Converged/);
    expect(await table(page)).toHaveLength(25);
  });

  test("a failed solve and a missing back end each give the reason", async () => {
    expect(await solveText(page, `${SMALL}[solver]\nmax-iterations = 1\n`)).toMatch(/^Not converged/);
    expect(await page.textContent("#notice")).toContain("limit on outer steps");
    await solveText(page, `${SMALL}[solver]\nbackend = "webgpu"\n`);
    expect(await page.textContent("#notice")).toContain("no WebGPU adapter");
  });

  test("gpu.js runs on WebGL2 in the worker, and gives the same answer", async () => {
    await solveText(page, SMALL);
    await page.click("text=Solver settings");
    expect(await run(page, () => page.selectOption("[name=backend]", "gpujs"))).toMatch(/^Converged/);
    expect(await fact(page, "Ran on")).toMatch(/^gpu\.js \(webgl2\).*software, not a GPU/);
    await expectField(page, (await expected(SMALL)).fields.u.values);
  });

  test("on a phone no tab is wider than the screen", async () => {
    await solveText(page, SMALL);
    await page.setViewportSize({ width: 360, height: 740 });
    for (const tab of ["steps", "race", "timings", "solution"]) {
      await page.click(`#tab-${tab}`);
      await ended(page);
      await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth), { timeout: 30_000 }).toBe(360);
    }
  });
});

describe("with WebGPU", () => {
  openDemo({ webgpu: true });

  test("webgpu gives the float64 answer, and its adapter is called software", async () => {
    expect(await solveText(page, `${SMALL}[solver]\nadapter = "swiftshader"\n`)).toMatch(/^Converged/);
    expect(await fact(page, "Ran on")).toMatch(/^WebGPU on .*swiftshader.*software, not a GPU/i);
    await expectField(page, (await expected(SMALL)).fields.u.values);
  });

  test("the timings cover every back end, name the adapters, and agree on the answer", async () => {
    await page.click("#tab-timings");
    await drop(page, { "mine.toml": example("diffusion") });
    await page.selectOption("#largest", "1024");
    await run(page, () => page.click("#solve"));
    const measured = await rows(page, "#timings-rows");
    const names = ["CPU, 1 thread", "WebGPU (software)", "gpu.js (software)"];
    expect(measured.map((row) => row.slice(0, 2))).toEqual(names.map((name) => ["1,089", name]));
    for (const row of measured.slice(1)) expect(Number(row.at(-1))).toBeLessThan(2e-8);
    // Host, device and waiting.
    expect(measured.map((row) => row.slice(-4, -1).every((cell) => /\d/.test(cell)))).toEqual([false, true, false]);
    const devices = await page.locator("#devices li").allTextContents();
    for (const device of devices.slice(1)) expect(device).toMatch(/swiftshader.*software, not a GPU/i);
  });
});
