import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { run } from "./setup.js";

const PACKAGES = [
  // SwiftShader, and the browser of the demo's tests
  ...["chromium", "libvulkan1"],
  // llvmpipe
  ...["libegl1", "libgles2", "libegl-mesa0", "libgl1-mesa-dri"],
  // lavapipe, on which Deno runs
  "mesa-vulkan-drivers",
  // Meshes to read, readers for what we write, and real ranks
  ...["gmsh", "python3-meshio", "python3-vtk9", "openmpi-bin"],
];

function isInstalled(name) {
  return /^Status: install ok installed/m.test(
    spawnSync("dpkg", ["--status", name], { encoding: "utf8" }).stdout ?? "",
  );
}

/** As root on Debian, installs what the tests use. Elsewhere it says what to run, and the tests use what is there. */
export function ensureSystemPackages() {
  if (!existsSync("/etc/debian_version")) {
    console.log(
      "The tests use your GPU, and Chrome or Chromium (set CHROMIUM to its path). Gmsh, meshio, VTK and MPI add more.",
    );
    return;
  }
  const missing = PACKAGES.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  if (process.getuid() !== 0) {
    console.log(`Some tests need more packages. Run: sudo apt-get install ${missing.join(" ")}`);
    return;
  }
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  run("apt-get", ["update", "-qq"], { env });
  run("apt-get", ["install", "-y", "-qq", "--no-install-recommends", ...missing], { env });
}
