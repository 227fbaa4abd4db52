// A small module apart from the engine, for the host's own loops. src/common/scratch.ts loads it.
export * from "./dense";
export * from "./math";
