import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];
const QUIET = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

function findChromium() {
  const onPath = (process.env.PATH ?? "").split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found)
    throw new Error("These tests need Chromium: install it (apt-get install chromium), or set CHROMIUM to its path.");
  return found;
}

/** WebGL2 runs on SwiftShader either way. WebGPU has an adapter only if asked for. */
export function launch({ webgpu }) {
  const graphics = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    // Or SwiftShader also draws every frame of the page, which takes the cores from the solve.
    "--disable-gpu-compositing",
    webgpu ? "--enable-unsafe-webgpu" : "--disable-features=WebGPUService",
  ];
  return chromium.launch({ executablePath: findChromium(), args: [...QUIET, ...graphics] });
}

/** A page, and all that goes wrong on it: console errors, exceptions, and requests that leave its server. */
export async function watchedPage(browser, address, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const faults: string[] = [];
  page.setDefaultTimeout(90_000);
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "request",
    (request) =>
      new URL(request.url()).origin !== new URL(address).origin &&
      !request.url().startsWith("data:") &&
      faults.push(request.url()),
  );
  await page.goto(address);
  return { page, faults };
}
