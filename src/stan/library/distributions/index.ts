import type { Library } from "../../values.js";

export const DISTRIBUTIONS: Library = {};
