import type { Shape } from "../mesh.js";
import type { Cursor } from "./cursor.js";

export interface ElementType {
  readonly shape: Shape;
  readonly order: number;
  /** Nodes per element. The corners come first. */
  readonly nodes: number;
}

/** Gmsh's complete and incomplete Lagrange elements, as "type:nodes", with a comma before each higher order. */
const TYPES_BY_SHAPE: Record<Shape, string> = {
  point: "15:1",
  segment: "1:2, 8:3, 26:4, 27:5, 28:6, 62:7, 63:8, 64:9, 65:10, 66:11",
  triangle:
    "2:3, 9:6, 21:10 20:9, 23:15 22:12, 25:21 24:15, 42:28 52:18, 43:36 53:21, 44:45 54:24, 45:55 55:27, 46:66 56:30",
  quadrilateral:
    "3:4, 10:9 16:8, 36:16 39:12, 37:25 40:16, 38:36 41:20, 47:49 57:24, 48:64 58:28, 49:81 59:32, 50:100 60:36, 51:121 61:40",
  tetrahedron:
    "4:4, 11:10, 29:20 137:16, 30:35 32:22, 31:56 33:28, 71:84 79:34, 72:120 80:40, 73:165 81:46, 74:220 82:52, 75:286 83:58",
  pyramid:
    "7:5, 14:14 19:13, 118:30 125:21, 119:55 126:29, 120:91 127:37, 121:140 128:45, 122:204 129:53, 123:285 130:61, 124:385 131:69",
  prism:
    "6:6, 13:18 18:15, 90:40 111:24, 91:75 112:33, 106:126 113:42, 107:196 114:51, 108:288 115:60, 109:405 116:69, 110:550 117:78",
  hexahedron:
    "5:8, 12:27 17:20, 92:64 99:32, 93:125 100:44, 94:216 101:56, 95:343 102:68, 96:512 103:80, 97:729 104:92, 98:1000 105:104",
};

const TYPES = new Map(
  Object.entries(TYPES_BY_SHAPE).flatMap(([shape, orders]) =>
    orders.split(", ").flatMap((entries, lower) =>
      entries.split(" ").map((entry): [number, ElementType] => {
        const [type, nodes] = entry.split(":").map(Number);
        return [type, { shape: shape as Shape, order: lower + 1, nodes }];
      }),
    ),
  ),
);

export function readElementType(cursor: Cursor): ElementType {
  const type = cursor.int();
  return TYPES.get(type) ?? cursor.fail(`element type ${type} is not one of Gmsh's Lagrange elements.`);
}
