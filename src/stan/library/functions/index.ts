import type { Library } from "../../values.js";

export const FUNCTIONS: Library = {};
