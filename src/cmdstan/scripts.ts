// The makefile and the shell scripts of the stand-in. No user's text reaches a shell unquoted.

import { STAN_VERSION } from "../csv/stan-csv.js";
import release from "../generated/release.js";

export const MARK = "Written by unbiased-langevin";
export const VERSION = Object.values(STAN_VERSION).join(".");
/** Where the scripts, and every model's executable, find this package's code. */
export const LAUNCHER = "lib/run";
export const BUNDLE = "lib/cmdstan.mjs";

const NOTICE = `# ${MARK} ${release}, which stands in for CmdStan and has none of its code.`;

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/**
 * The target and the flags travel in the environment, unexpanded. make takes a target that ends in
 * brackets for a member of an archive, so that is put together again.
 */
export function makefile(): string {
  return `${NOTICE}
# The version is that of the Stan language.
CMDSTAN_VERSION := ${VERSION}

MAKEFLAGS += --no-builtin-rules
MAKEOVERRIDES =
unexport STANCFLAGS
export UNBIASED_LANGEVIN_FLAGS = $(value STANCFLAGS)
export UNBIASED_LANGEVIN_TARGET = $@$(if $%,($%))

.PHONY: help build clean clean-all always
help:
\t@echo 'make PATH builds the executable PATH from PATH.stan. make cannot take a path with = in it.' >&2; exit 1
build clean clean-all always makefile: ;
print-%:
\t@printf '%s =\\n' "$\${UNBIASED_LANGEVIN_TARGET#print-}"
%: always
\t@./${LAUNCHER} make
`;
}

/** An R session that a desktop started may not have Node on its PATH. */
export function launcher(node: string): string {
  return `#!/bin/sh
${NOTICE}
node=${quoted(node)}
[ -x "$node" ] || node=node
exec "$node" "\${0%/*}/../${BUNDLE}" "$@"
`;
}

export function tool(name: string): string {
  return `#!/bin/sh
${NOTICE}
case $0 in */*) bin=\${0%/*} ;; *) bin=. ;; esac
exec "$bin/../${LAUNCHER}" ${name} "$@"
`;
}

/** The shell leaves before it comes to `payload`, which is one line. */
export function executable(folder: string, payload: string): string {
  return `#!/bin/sh
${NOTICE}
for folder in ${quoted(folder)} "$CMDSTAN"; do
  [ -n "$folder" ] && [ -f "$folder/${BUNDLE}" ] && exec "$folder/${LAUNCHER}" model "$0" "$@"
done
printf 'refresh = 0\\n\\n'
echo 'Error: The folder that built this model is gone. Write it again with npx unbiased-langevin cmdstan FOLDER, and set CMDSTAN to it.'
exit 1
${payload}
`;
}
