/** WGSL declarations of unsigned constants. */
export function constants(values: Readonly<Record<string, number>>, prefix = ""): string {
  return Object.entries(values)
    .map(([name, value]) => `const ${prefix}${name.toUpperCase()} = ${value}u;\n`)
    .join("");
}

export function roundUp(value: number, multiple: number): number {
  return multiple * Math.ceil(value / multiple);
}
