// Builds the baselines in C.

import { spawnSync } from "node:child_process";

const TARGETS = { O3: ["-O3"], native: ["-O3", "-march=native"] };

/** The programs made of NAME.c for any machine and for this one. Null, with a note, if that fails. */
export function buildC(name: string): (string | null)[] {
  return Object.entries(TARGETS).map(([target, flags]) => {
    const program = `build/${name}-${target}`;
    const { status } = spawnSync("cc", [...flags, `bench/peers/${name}.c`, "-lm", "-o", program]);
    if (status === 0) return program;
    console.log(
      `C (${target}): not measured. Install a compiler with: apt-get install gcc libc6-dev`,
    );
    return null;
  });
}
