import { boundsOf } from "../../src/mesh/geometry.js";
import type { Mesh } from "../../src/mesh/mesh.js";
import { defaultView, type View } from "../../src/output/raster.js";
import { element } from "../page/dom.js";
import { rounded } from "../page/format.js";
import { LinePicture } from "./line.js";
import { MapPicture } from "./map.js";
import type { Scene } from "./scene.js";

const HINT = "Point at the field to read its values";

/** A field in any dimension, with the value under the pointer and, in 3D, the choice of slice. */
export class Picture {
  private readonly readout = element("output", { className: "readout" }, HINT);
  private readonly line = new LinePicture((text) => this.readOut(text));
  private readonly map = new MapPicture((text) => this.readOut(text));
  private readonly axis = element(
    "select",
    { ariaLabel: "Axis across the slice" },
    ...[..."xyz"].map((name) => new Option(name)),
  );
  // The ends are left out: a plane on the boundary cuts no cell.
  private readonly depth = element("input", { type: "range", min: "1", max: "99", ariaLabel: "Place of the slice" });
  private readonly level = element("span");
  private readonly slicer = element("div", { className: "slicer" }, "Slice", this.axis, this.depth, this.level);
  private scene?: Scene;
  private extent = "";

  constructor(container: HTMLElement) {
    container.append(this.line.root, this.map.root, this.slicer, this.readout);
    this.line.root.hidden = this.slicer.hidden = true;
    this.axis.onchange = this.depth.oninput = () => this.scene && this.show(this.scene);
  }

  show(scene: Scene): void {
    const { mesh } = scene.domain;
    this.scene = scene;
    this.line.root.hidden = mesh.dimension !== 1;
    this.map.root.hidden = mesh.dimension === 1;
    this.slicer.hidden = mesh.dimension !== 3;
    if (mesh.dimension === 1) this.line.show(scene);
    else this.map.show(scene, mesh.dimension === 3 ? this.slice(mesh) : defaultView(mesh));
  }

  private readOut(text: string = HINT): void {
    if (this.readout.value !== text) this.readout.value = text;
    this.readout.classList.toggle("active", text !== HINT);
  }

  private slice(mesh: Mesh): View {
    const { min, max } = boundsOf(mesh.coordinates, 3);
    const extent = [min, max].join();
    if (extent !== this.extent) {
      const { axis, at } = defaultView(mesh).slice as NonNullable<View["slice"]>;
      this.axis.selectedIndex = axis;
      this.depth.value = String((100 * (at - min[axis])) / (max[axis] - min[axis]));
      this.extent = extent;
    }
    const axis = this.axis.selectedIndex;
    const at = min[axis] + (this.depth.valueAsNumber / 100) * (max[axis] - min[axis]);
    const [across, up] = [0, 1, 2].filter((other) => other !== axis);
    this.level.textContent = this.depth.ariaValueText = `${"xyz"[axis]} = ${rounded(at, 4)}`;
    const ranges = [across, up].map((shown) => ({ min: min[shown], max: max[shown] }));
    return { axes: [across, up], ranges: [ranges[0], ranges[1]], slice: { axis, at } };
  }
}
