// Writes the tables in docs/stan.md of what a Stan program may call: npm run stan-support

import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { dump_stan_math_signatures } from "stanc3";
import { LIBRARY } from "../src/stan/library/index.ts";

const PAGE = "docs/stan.md";
const GENERATED = /(?<=<!-- prettier-ignore-start -->\n)[^]*(?=<!-- prettier-ignore-end -->)/;
const SUFFIXES = ["cdf", "lcdf", "lccdf", "rng"];
/** The interpreter answers these itself. */
const BUILT_IN = ["target"];

const isOurs = (name) => Object.hasOwn(LIBRARY, name) || BUILT_IN.includes(name);
const listed = (names) => names.map((name) => `\`${name}\``).join(", ");

/** @returns {Map<string, boolean>} Stan's functions, and whether each has a form with no complex number. */
function stanFunctions() {
  const functions = new Map();
  for (const signature of dump_stan_math_signatures().trim().split("\n")) {
    const name = signature.slice(0, signature.indexOf("("));
    const isReal = !signature.slice(name.length).includes("complex");
    functions.set(name, functions.get(name) || isReal);
  }
  // The compiler lists no function that takes any number of arguments, and we list operators.
  for (const name of Object.keys(LIBRARY)) {
    if (!functions.has(name) && /^(reduce_sum|ode_|solve_|integrate_1d)/.test(name))
      functions.set(name, true);
  }
  return functions;
}

/** @returns {string} */
export function supportTables() {
  const functions = stanFunctions();
  const names = [...functions.keys()].sort((a, b) => a.localeCompare(b, "en"));
  const densities = names.filter((name) => /_lp[dm]f$/.test(name));
  const families = densities.map((density) => {
    const family = density.slice(0, -"_lpdf".length);
    return { family, members: [density, ...SUFFIXES.map((suffix) => `${family}_${suffix}`)] };
  });
  const cell = (name) => (!functions.has(name) ? "" : isOurs(name) ? "yes" : "**no**");
  const rows = [
    ["Distribution", "Density", ...SUFFIXES.map((suffix) => `\`_${suffix}\``)],
    new Array(2 + SUFFIXES.length).fill("---"),
    ...families.map(({ family, members }) => [`\`${family}\``, ...members.map(cell)]),
  ];
  const tabled = new Set(families.flatMap(({ members }) => members));
  const others = names.filter((name) => !tabled.has(name));
  const real = others.filter((name) => functions.get(name));
  const groups = [
    ["Other functions", "Names"],
    ["---", "---"],
    ["Supported", listed(real.filter(isOurs))],
    ["Refused", listed(real.filter((name) => !isOurs(name)))],
    ["Refused, as complex", listed(others.filter((name) => !functions.get(name)))],
  ];
  const table = (lines) => lines.map((cells) => `| ${cells.join(" | ")} |\n`).join("");
  return `\n${table(rows)}\n${table(groups)}\n`;
}

/** @returns {string} The page as it should be. */
export function freshPage() {
  const page = readFileSync(PAGE, "utf8");
  if (!GENERATED.test(page)) throw new Error(`${PAGE} has lost the marks around its tables.`);
  return page.replace(GENERATED, supportTables);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, freshPage());
