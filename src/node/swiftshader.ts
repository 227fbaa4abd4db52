import { existsSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";

const MANIFEST = "vk_swiftshader_icd.json";
const BROWSERS = ["chromium", "chromium-browser", "google-chrome", "microsoft-edge"];
const USUAL_FOLDERS = [
  "/usr/lib/chromium",
  "/usr/lib/chromium-browser",
  "/usr/lib64/chromium-browser",
  "/opt/google/chrome",
  "/opt/microsoft/msedge",
  "/Applications/Google Chrome.app/Contents/Frameworks/Google Chrome Framework.framework/Libraries",
];

/** The Vulkan manifest of a SwiftShader that the user has named, or that came with a browser. */
export function findSwiftShader(): string | undefined {
  const entries = (variable: string): string[] => process.env[variable]?.split(delimiter) ?? [];
  const named = [...entries("VK_DRIVER_FILES"), ...entries("VK_ICD_FILENAMES")].filter((f) => f.endsWith(MANIFEST));
  const browserFolders = entries("PATH")
    .flatMap((folder) => BROWSERS.map((browser) => join(folder, browser)))
    .filter((file) => existsSync(file))
    .map((file) => dirname(realpathSync(file)));
  const bundled = [...USUAL_FOLDERS, ...browserFolders].map((folder) => join(folder, MANIFEST));
  return [...named, ...bundled].find((file) => existsSync(file));
}
