// A stand-in for CmdStan, written by the installed package, which is then removed.

import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { launch, output } from "./command.js";

/** What R's own scripts and the clients call. Node is left out too: the folder knows where it is. */
const TOOLS = ["make", "sh", "bash", "grep", "sed", "uname", "which", "rm", "cat", "expr", "env"];

/** `file` names paths in a scratch folder. Returns an environment with no C++ compiler on its PATH. */
export async function installStandIn(file, name) {
  const [project, tools, temporary] = ["project", "tools", "temporary"].map((each) => file(each));
  for (const folder of [project, tools, temporary]) mkdirSync(folder);
  const tarball = await output(launch("npm", ["pack", "--silent", "--pack-destination", project]));
  writeFileSync(join(project, "package.json"), '{ "private": true }');
  const shell = (program, ...args) => output(launch(program, args, { cwd: project }));
  await shell("npm", "install", "--prefer-offline", join(project, tarball.trim()));
  await shell("npx", "--no", "--", "unbiased-langevin", "cmdstan", file(name));
  rmSync(project, { recursive: true });
  for (const tool of TOOLS) {
    const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, tool));
    symlinkSync(paths.find(existsSync) ?? `${tool} is missing`, join(tools, tool));
  }
  return { PATH: tools, CMDSTAN: file(name), TMPDIR: temporary };
}
