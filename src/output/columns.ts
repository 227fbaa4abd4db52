/** The lines of a table for a terminal, with its columns lined up. */
export function aligned(rows: readonly (readonly (string | number)[])[], indent = ""): string[] {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, String(row[column]).length), 0));
  return rows.map(
    (row) =>
      indent +
      row
        .map((cell, i) => String(cell).padEnd(widths[i]))
        .join("  ")
        .trimEnd(),
  );
}
