import { joinBytes } from "./bytes.js";
import { escapeXml } from "./xml.js";

/** A ParaView time series. Each `file` is a VTU file's path, relative to the series file. */
export function toPvd(entries: readonly { readonly time: number; readonly file: string }[]): Uint8Array {
  return joinBytes([
    '<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="Collection" version="0.1">\n<Collection>\n',
    ...entries.map(({ time, file }) => `<DataSet timestep="${time}" part="0" file="${escapeXml(file)}"/>\n`),
    "</Collection>\n</VTKFile>\n",
  ]);
}

/** The entries of a file that `toPvd` wrote, with the names as they stand there. */
export function readPvd(text: string): { time: number; escapedFile: string }[] {
  const entries = text.matchAll(/^<DataSet timestep="([^"]*)" part="0" file="([^"]*)"\/>/gm);
  return Array.from(entries, ([, time, escapedFile]) => ({ time: Number(time), escapedFile }));
}
