// A redis-server of one's own, on loopback.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const hasRedis = () => spawnSync("redis-server", ["--version"]).status === 0;

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export async function startRedis(extraArguments = []) {
  if (!hasRedis()) throw new Error("redis-server is not on PATH: apt-get install redis-server");
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), "redis-"));
  let child;
  const start = () =>
    new Promise((resolve, reject) => {
      const place = ["--bind", "127.0.0.1", "--port", port, "--dir", dir, "--save", ""];
      child = spawn("redis-server", [...place, ...extraArguments]);
      child.stdout.on("data", (text) => String(text).includes("Ready to accept") && resolve());
      child.on("exit", () => reject(new Error("redis-server did not start")));
    });
  const kill = async () => child.kill("SIGKILL") && (await once(child, "exit"));
  await start();
  const stop = async () => {
    await kill();
    rmSync(dir, { recursive: true });
  };
  return { url: `redis://127.0.0.1:${port}`, port, start, kill, stop };
}
