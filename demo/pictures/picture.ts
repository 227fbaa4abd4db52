import { boundsOf } from "../../src/mesh/geometry.js";
import { cellDimension } from "../../src/mesh/mesh.js";
import { outsideView, TURN, viewOf } from "../../src/output/drawing/camera.js";
import type { View } from "../../src/output/drawing/raster.js";
import { element } from "../page/dom.js";
import { rounded } from "../page/format.js";
import { LinePicture } from "./line.js";
import { MapPicture } from "./map.js";
import type { Scene } from "./scene.js";

const HINT = "Point at the field to read its values";
/** The choice after the three axes. */
const OUTSIDE = 3;

/** A field in any dimension, with the value under the pointer and, in 3D, the choice of a slice or a view from outside. */
export class Picture {
  private readonly readout = element("output", { className: "readout" }, HINT);
  private readonly line = new LinePicture((text) => this.readOut(text));
  private readonly map = new MapPicture((text) => this.readOut(text));
  private readonly axis = element(
    "select",
    { ariaLabel: "Axis across the slice, or a view from outside" },
    ...[..."xyz"].map((name) => new Option(`Slice across ${name}`, name)),
    new Option("From outside", "outside"),
  );
  // The ends are left out: a plane on the boundary cuts no cell.
  private readonly depth = element("input", { type: "range", min: "1", max: "99", ariaLabel: "Place of the slice" });
  private readonly turn = element("input", { type: "range", min: "-180", max: "180", ariaLabel: "Turn of the view" });
  private readonly notes = element("p", { className: "note" });
  private readonly level = element("span");
  private readonly slicer = element("div", { className: "slicer" }, this.axis, this.depth, this.turn, this.level);
  private scene?: Scene;
  /** What the views on offer depend on. */
  private kind = "";

  constructor(container: HTMLElement) {
    container.append(this.line.root, this.map.root, this.notes, this.slicer, this.readout);
    this.line.root.hidden = this.slicer.hidden = true;
    this.axis.onchange = this.depth.oninput = this.turn.oninput = () => this.scene && this.show(this.scene);
  }

  show(scene: Scene): void {
    const { mesh, notes } = scene;
    this.scene = scene;
    this.notes.textContent = notes.join(", ").replace(/^./, (first) => first.toUpperCase());
    this.notes.hidden = notes.length === 0;
    this.line.root.hidden = mesh.dimension !== 1;
    this.map.root.hidden = mesh.dimension === 1;
    this.slicer.hidden = mesh.dimension !== 3;
    if (mesh.dimension === 1) this.line.show(scene);
    else this.map.show(scene, mesh.dimension === 3 ? this.chosenView(scene) : viewOf(scene));
  }

  private readOut(text: string = HINT): void {
    if (this.readout.value !== text) this.readout.value = text;
    this.readout.classList.toggle("active", text !== HINT);
  }

  /** Offers the views that a mesh has, and starts at its usual one. */
  private offerViews(scene: Scene): void {
    const { mesh, location } = scene;
    const { min, max } = boundsOf(mesh.coordinates, 3);
    const { slice } = viewOf(scene);
    for (const option of this.axis.options)
      option.disabled = option.index === OUTSIDE ? location === "cell" : cellDimension(mesh) < 3;
    this.axis.selectedIndex = slice?.axis ?? OUTSIDE;
    this.depth.value = String(slice ? (100 * (slice.at - min[slice.axis])) / (max[slice.axis] - min[slice.axis]) : 50);
    this.turn.value = String(TURN);
  }

  private chosenView(scene: Scene): View {
    const { mesh, location, rest } = scene;
    const kind = JSON.stringify([boundsOf(rest ?? mesh.coordinates, 3), cellDimension(mesh), location, !rest]);
    if (kind !== this.kind) this.offerViews(scene);
    this.kind = kind;
    const axis = this.axis.selectedIndex;
    this.depth.hidden = axis === OUTSIDE;
    this.turn.hidden = axis !== OUTSIDE;
    if (axis === OUTSIDE) {
      this.level.textContent = `turned ${this.turn.value}°`;
      return outsideView(scene, this.turn.valueAsNumber);
    }
    const { min, max } = boundsOf(mesh.coordinates, 3);
    const at = min[axis] + (this.depth.valueAsNumber / 100) * (max[axis] - min[axis]);
    const [across, up] = [0, 1, 2].filter((other) => other !== axis);
    this.level.textContent = this.depth.ariaValueText = `${"xyz"[axis]} = ${rounded(at, 4)}`;
    const ranges = [across, up].map((shown) => ({ min: min[shown], max: max[shown] }));
    return { axes: [across, up], ranges: [ranges[0], ranges[1]], slice: { axis, at } };
  }
}
