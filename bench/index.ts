// `npm run bench` runs every suite; `npm run bench -- kernels stan` runs those named.

import { cpus } from "node:os";

/** Each is a file in suites/, which exports a function of its name in camel case. */
const SUITES = [
  "kernels",
  "replicates",
  "efficiency",
  "coverage",
  "solver-coverage",
  "latent",
  "fits",
  "bound",
  "calibration",
  "stan",
  "stan-gradients",
  "c-gradients",
  "stan-compiling",
  "regressions",
  "compiler",
  "pilot",
  "workers",
  "scaling",
  "repeats",
  "queue",
  "agreement",
];

const chosen = process.argv.length > 2 ? process.argv.slice(2) : SUITES;
const unknown = chosen.find((name) => !SUITES.includes(name));
if (unknown) {
  console.error(`There is no suite "${unknown}". Choose from: ${SUITES.join(", ")}.`);
  process.exit(2);
}
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const name of chosen) {
  const suite = await import(`./suites/${name}.js`);
  await suite[name.replace(/-(.)/g, (_, letter) => letter.toUpperCase())]();
}
