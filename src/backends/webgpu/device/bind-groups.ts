import type { Faults } from "./faults.js";
import type { Kernel } from "./gpu.js";

/** A kernel's buffers, by their names in its source. */
export type Buffers = Readonly<Record<string, GPUBuffer>>;

/** States take any free buffer, so the combinations grow with time. */
const MOST_KEPT = 8192;

interface Branch {
  readonly next: Map<Kernel | GPUBuffer, Branch>;
  group?: GPUBindGroup;
}

function follow(branch: Branch, key: Kernel | GPUBuffer): Branch {
  let next = branch.next.get(key);
  if (!next) {
    next = { next: new Map(), group: undefined };
    branch.next.set(key, next);
  }
  return next;
}

/** Bind groups, kept in a tree by their kernel and their buffers. */
export class BindGroups {
  private readonly root: Branch = { next: new Map(), group: undefined };
  private count = 0;

  constructor(
    private readonly device: GPUDevice,
    private readonly faults: Faults,
    private readonly parameters: GPUBufferBinding,
  ) {}

  of(kernel: Kernel, buffers: Buffers): GPUBindGroup {
    if (this.count === MOST_KEPT) this.clear();
    let branch = follow(this.root, kernel);
    for (const { name } of kernel.buffers) branch = follow(branch, buffers[name]);
    branch.group ??= this.create(kernel, buffers);
    return branch.group;
  }

  clear(): void {
    this.root.next.clear();
    this.count = 0;
  }

  private create(kernel: Kernel, buffers: Buffers): GPUBindGroup {
    const entries = [
      { binding: 0, resource: this.parameters },
      ...kernel.buffers.map(({ binding, name }) => ({ binding, resource: { buffer: buffers[name] } })),
    ];
    this.count++;
    return this.faults.checked(() => this.device.createBindGroup({ layout: kernel.layout, entries }), true);
  }
}
