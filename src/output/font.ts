/**
 * A stroke font. The baseline is at y = 0, small letters reach 7 and capitals 10. Strokes are separated by "|"; each
 * is a chain of points "x,y" and of elliptical arcs "x,y,rx,ry,from,to", with angles in degrees.
 */
const OUTLINES: Record<string, string> = {
  "0": "2.8,5,2.8,5,0,360",
  "1": "0.8,8.2 3.2,10 3.2,0",
  "2": "2.8,7.3,2.7,2.7,165,-35 0,0 5.6,0",
  "3": "2.7,7.6,2.6,2.4,155,-90 2.7,2.6,2.9,2.6,90,-160",
  "4": "4.4,0 4.4,10 0,2.8 5.8,2.8",
  "5": "5.2,10 1,10 2.6,3.2,3,3.2,132,-150",
  "6": "2.8,3.1,2.8,3.1,0,360|3.6,4.2,3.6,5.8,65,190",
  "7": "0,10 5.6,10 1.8,0",
  "8": "2.8,7.7,2.5,2.3,0,360|2.8,2.7,2.8,2.7,0,360",
  "9": "2.8,6.9,2.8,3.1,0,360|2,5.8,3.6,5.8,10,-115",
  a: "2.7,3.5,2.7,3.5,0,360|5.4,7 5.4,0",
  b: "0,10.5 0,0|2.7,3.5,2.7,3.5,0,360",
  c: "3,3.5,3,3.5,45,315",
  d: "2.7,3.5,2.7,3.5,0,360|5.4,10.5 5.4,0",
  e: "0,3.7 2.8,3.5,2.8,3.5,3,320",
  f: "3.2,8.5,2,2,75,180 1.2,0|0,7 3.4,7",
  g: "2.7,3.5,2.7,3.5,0,360|5.4,7 2.8,-0.6,2.6,2.4,0,-150",
  h: "0,10.5 0,0|2.5,4.4,2.5,2.6,180,0 5,0",
  i: "0.2,7 0.2,0|0.2,9.6 0.2,10",
  j: "1.6,7 0,-1.4,1.6,1.6,0,-90|1.6,9.6 1.6,10",
  k: "0,10.5 0,0|4.4,7 0,2.6|1.6,4.2 4.8,0",
  l: "0.2,10.5 0.2,0",
  m: "0,7 0,0|2.1,4.7,2.1,2.3,180,0 4.2,0|6.3,4.7,2.1,2.3,180,0 8.4,0",
  n: "0,7 0,0|2.5,4.4,2.5,2.6,180,0 5,0",
  o: "2.9,3.5,2.9,3.5,0,360",
  p: "0,7 0,-3|2.7,3.5,2.7,3.5,0,360",
  q: "2.7,3.5,2.7,3.5,0,360|5.4,7 5.4,-3",
  r: "0,7 0,0|2.7,4,2.7,3,180,80",
  s: "2.3,5.3,2.2,1.7,30,250 2.3,1.8,2.3,1.8,70,-155",
  t: "1.2,9 2.8,1.6,1.6,1.6,180,295|0,7 3.4,7",
  u: "0,7 2.5,2.6,2.5,2.6,180,360|5,7 5,0",
  v: "0,7 2.7,0 5.4,7",
  w: "0,7 2,0 4.1,7 6.2,0 8.2,7",
  x: "0,7 5,0|5,7 0,0",
  y: "0,7 2.7,0|5.4,7 1.8,-2.4 1.2,-3 0.4,-3",
  z: "0.2,7 5,7 0,0 5,0",
  A: "0,0 3.7,10 7.4,0|1.2,3.2 6.2,3.2",
  B: "0,5.3 3.2,7.65,2.4,2.35,-90,90 0,10 0,0 3.4,2.65,2.7,2.65,-90,90 0,5.3",
  C: "4.2,5,4.2,5,42,318",
  D: "0,0 0,10 2.6,5,4.4,5,90,-90 0,0",
  E: "5.6,10 0,10 0,0 5.6,0|0,5.2 5.2,5.2",
  F: "5.4,10 0,10 0,0|0,5.2 5,5.2",
  G: "4.2,5,4.2,5,42,325 7.7,4.6 4.6,4.6",
  H: "0,0 0,10|6.6,0 6.6,10|0,5.2 6.6,5.2",
  I: "0,0 2.4,0|1.2,0 1.2,10|0,10 2.4,10",
  J: "4.4,10 2.2,2.5,2.2,2.5,0,-170",
  K: "0,0 0,10|6,10 0,3.8|2.2,6 6.4,0",
  L: "0,10 0,0 5.2,0",
  M: "0,0 0,10 4.2,1 8.4,10 8.4,0",
  N: "0,0 0,10 6.8,0 6.8,10",
  O: "4.2,5,4.2,5,0,360",
  P: "0,0 0,10 3.2,7.1,2.8,2.9,90,-90 0,4.2",
  Q: "4.2,5,4.2,5,0,360|5,2.4 8.2,-1",
  R: "0,0 0,10 3.2,7.3,2.7,2.7,90,-90 0,4.6|3.2,4.6 6.2,0",
  S: "3,7.6,2.8,2.4,25,250 3,2.55,3,2.55,70,-160",
  T: "0,10 7,10|3.5,10 3.5,0",
  U: "0,10 3.3,3.3,3.3,3.3,180,360 6.6,10",
  V: "0,10 3.6,0 7.2,10",
  W: "0,10 2.6,0 5.3,10 8,0 10.6,10",
  X: "0,10 6.6,0|6.6,10 0,0",
  Y: "0,10 3.4,4.5 6.8,10|3.4,4.5 3.4,0",
  Z: "0.2,10 6.4,10 0,0 6.6,0",
  ".": "0.3,0.3,0.25,0.25,0,360",
  ",": "0.8,0.6 0,-1.8",
  "-": "0,4.2 4,4.2",
  "+": "0,4.2 5.6,4.2|2.8,1.4 2.8,7",
  "=": "0,5.8 5.6,5.8|0,2.6 5.6,2.6",
  _: "0,-1.8 5,-1.8",
  "|": "0.4,11.5 0.4,-2",
  "(": "4,4,4,7.6,120,240",
  ")": "-2,4,4,7.6,60,-60",
};

const UNKNOWN = "0,0 5,0 5,10 0,10 0,0";
const LETTER_GAP = 2.3;
const SPACE_WIDTH = 3.6;
const DIGIT_WIDTH = 5.6;
const ARC_STEPS = 24;
const GREEK =
  "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon phi chi psi omega".split(
    " ",
  );

type Point = [x: number, y: number];

function pointsOf(item: string): Point[] {
  const [x, y, rx, ry, from, to] = item.split(",").map(Number);
  if (rx === undefined) return [[x, y]];
  return Array.from({ length: ARC_STEPS + 1 }, (_, step) => {
    const angle = ((from + ((to - from) * step) / ARC_STEPS) * Math.PI) / 180;
    return [x + rx * Math.cos(angle), y + ry * Math.sin(angle)];
  });
}

/** The strokes of a line of text, in units of a tenth of a capital's height. Accents are dropped, Greek is spelt out. */
export function textStrokes(text: string): { strokes: Point[][]; width: number } {
  const latin = text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[α-ω]/gi, (letter) => GREEK[letter.toLowerCase().charCodeAt(0) - "α".charCodeAt(0)] ?? letter);
  const strokes: Point[][] = [];
  let left = 0;
  for (const character of latin) {
    const outline = character === " " ? [] : (OUTLINES[character] ?? UNKNOWN).split("|");
    const glyph = outline.map((stroke) => stroke.split(" ").flatMap(pointsOf));
    strokes.push(...glyph.map((stroke) => stroke.map(([x, y]): Point => [left + x, y])));
    if (character === " ") left += SPACE_WIDTH;
    else left += LETTER_GAP + (/\d/.test(character) ? DIGIT_WIDTH : Math.max(...glyph.flat().map(([x]) => x)));
  }
  return { strokes, width: Math.max(0, left - LETTER_GAP) };
}
