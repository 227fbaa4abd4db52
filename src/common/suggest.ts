/** Edits between two words, counting a swap of neighbours as one. */
function editDistance(a: string, b: string): number {
  const rows = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++)
    for (let j = 1; j <= b.length; j++) {
      rows[i][j] = Math.min(rows[i - 1][j] + 1, rows[i][j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
        rows[i][j] = Math.min(rows[i][j], rows[i - 2][j - 2] + 1);
    }
  return rows[a.length][b.length];
}

const LONGEST_QUOTE = 80;
const MOST_LISTED = 24;

/** User's text as it appears in a message: quoted, on one line, and cut short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text);
}

/** The sentence that follows "unknown name X": the nearest valid name, or else all of them. */
export function suggest(wrong: string, valid: Iterable<string>): string {
  const names = [...valid];
  if (names.length === 0) return "None is defined.";
  const word = wrong.slice(0, LONGEST_QUOTE).toLowerCase();
  const distances = names.map((name) => editDistance(word, name.slice(0, LONGEST_QUOTE).toLowerCase()));
  const least = distances.reduce((a, b) => Math.min(a, b));
  if (least <= Math.floor((word.length + 1) / 3)) return `Did you mean ${quote(names[distances.indexOf(least)])}?`;
  return `Choose from ${names.slice(0, MOST_LISTED).map(quote).join(", ")}${names.length > MOST_LISTED ? ", ..." : "."}`;
}
