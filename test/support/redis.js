// A redis-server of one's own, on loopback.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";

export const hasRedis = () => spawnSync("redis-server", ["--version"]).status === 0;

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** @param {(string | number)[]} extraArguments */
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
  const password = extraArguments.find((_, i) => extraArguments[i - 1] === "--requirepass");
  const options = { password, lazyConnect: true, maxRetriesPerRequest: null };
  const client = new Redis(port, "127.0.0.1", options).on("error", () => {});
  const stop = async () => {
    client.disconnect();
    await kill();
    rmSync(dir, { recursive: true });
  };
  return { url: `redis://127.0.0.1:${port}`, port, client, start, kill, stop };
}

/**
 * Servers in cluster mode, of which the last holds every slot.
 * @param {number} count
 */
export async function startCluster(count) {
  const nodes = [];
  while (nodes.length < count) {
    const bus = await freePort();
    const node = await startRedis(["--cluster-enabled", "yes", "--cluster-port", bus]);
    for (const { client } of nodes) await client.cluster("MEET", "127.0.0.1", node.port, bus);
    nodes.push(node);
  }
  await nodes.at(-1).client.cluster("ADDSLOTSRANGE", 0, 16383);
  for (const { client } of nodes) {
    const isUp = (info) => info.includes("state:ok") && info.includes(`known_nodes:${count}`);
    for (let tries = 0; !isUp(await client.cluster("INFO")); tries++) {
      if (tries > 1200) throw new Error("the cluster did not form");
      await sleep(100);
    }
  }
  return nodes;
}
