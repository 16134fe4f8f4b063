// The connection to Redis, and the checks that the server is fit for a queue.

import type { Cluster, Redis } from "ioredis";
import { invalid } from "../../base/check.js";
import { LangevinError, messageOf } from "../../base/errors.js";
import { PREFIX } from "./protocol.js";
import { within } from "./within.js";

export interface Link {
  redis: Redis | Cluster;
  bullmq: typeof import("bullmq");
  /** What every Queue and Worker of BullMQ is given. */
  options: { connection: Redis | Cluster; prefix: string; skipVersionCheck: boolean };
  /** The server's address without its credentials: the only form that may be shown. */
  address: string;
}

interface ClusterNode {
  host: string;
  port: number;
}

type IoRedis = Pick<typeof import("ioredis"), "Redis" | "Cluster">;

const CONNECT_MILLISECONDS = 4000;
const RETRY_MILLISECONDS = 300;

async function importPeers(): Promise<[Link["bullmq"], IoRedis]> {
  try {
    const [bullmq, ioredis] = await Promise.all([import("bullmq"), import("ioredis")]);
    return [bullmq, ioredis];
  } catch (cause) {
    const message = "A queue needs two optional packages. Install them: npm install bullmq ioredis";
    throw new LangevinError("queue", message, { cause });
  }
}

function parse(text: string): { url: URL; database: number } {
  let url: URL | undefined;
  try {
    // The client decodes the credentials, and would throw on a stray percent sign.
    const { username, password } = new URL(text);
    decodeURIComponent(`${username}:${password}`);
    url = new URL(text);
  } catch {
    // The parser's error holds the password.
  }
  if (!url?.host || !["redis:", "rediss:"].includes(url.protocol)) {
    invalid(
      "queue must be a URL such as redis://localhost:6379, with any password percent-encoded.",
    );
  }
  const database = url.pathname.slice(1) || (url.searchParams.get("db") ?? "");
  if (!/^\d*\/?$/.test(database)) {
    invalid("The path of the queue's URL must be a database number, as in redis://localhost/2.");
  }
  return { url, database: parseInt(database) || 0 };
}

/** The fields of the answer to INFO. Hosted services may refuse to give one. */
async function infoOf(server: Redis): Promise<Record<string, string | undefined>> {
  const lines = (await server.info().catch(() => "")).matchAll(/^(\w+):(.*)$/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
}

/** The nodes of the server's cluster. One that is in no cluster answers with an error. */
async function nodesOf(server: Redis): Promise<ClusterNode[]> {
  const text = String(await server.cluster("NODES").catch(() => ""));
  const lines = [...text.matchAll(/^\w+ (\S*):(\d+)@/gm)];
  return lines.map(([, host, port]) => ({ host, port: Number(port) }));
}

/** A client that follows our slot from node to node, with the options of the first connection. */
function joinCluster(
  { Cluster }: IoRedis,
  { options }: Redis,
  nodes: ClusterNode[],
  retry: () => number | null,
): Cluster {
  const { host, port, username, password, tls, family } = options;
  // Each later connection starts from this list, when the URL's own node may be gone.
  return new Cluster([{ host, port }, ...nodes.filter((node) => node.host && node.port)], {
    lazyConnect: true,
    clusterRetryStrategy: retry,
    // A certificate names a host, not its number.
    dnsLookup: (name, done) => done(null, name),
    redisOptions: { username, password, tls, family, maxRetriesPerRequest: null },
  });
}

/** A queue that has lost one key of a chunk, and kept another, never runs that chunk. */
function checkEviction(memory: Record<string, string | undefined>, address: string): string | null {
  const { maxmemory_policy: policy = "noeviction", maxmemory } = memory;
  if (policy === "noeviction") return null;
  const message =
    `Redis at ${address} has the maxmemory-policy ${policy}, under which it drops keys once it ` +
    "reaches maxmemory. A queue needs them all: set maxmemory-policy to noeviction.";
  if (maxmemory === "0") return `${message} It has no maxmemory now, so the queue will work.`;
  throw new LangevinError("queue", message);
}

/** Fails at once if the server cannot be used. A connection that is lost later is made again. */
export async function connect(text: string, notify: (message: string) => void): Promise<Link> {
  const { url, database } = parse(text);
  const address = `${url.protocol}//${url.host}${database ? `/${database}` : ""}`;
  const [bullmq, ioredis] = await importPeers();
  let reason: string | undefined;
  let wasReached = false;
  // BullMQ's copies of the connection share this, and must not outlive the original.
  const retry = (): number | null =>
    wasReached && redis.status !== "end" ? RETRY_MILLISECONDS : null;
  const onError = (error: NodeJS.ErrnoException) => (reason ??= error.message || error.code);
  const ask = <T>(promise: Promise<T>) => within(CONNECT_MILLISECONDS, promise);

  const first = new ioredis.Redis(url.href, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: retry,
  }).on("error", onError);
  // Not among the options above: a URL with a user name would override it with an empty one.
  first.options.password ||= process.env.UNBIASED_LANGEVIN_REDIS_PASSWORD;
  let redis: Link["redis"] = first;
  try {
    await ask(first.connect());
    // When the client's own SELECT fails, it carries on in database 0.
    await ask(database ? first.select(database) : first.ping());
    const info = await ask(infoOf(first));
    const nodes = info.cluster_enabled === "0" ? [] : await ask(nodesOf(first));
    let servers = [info];
    if (nodes.length > 1) {
      first.disconnect();
      const cluster = (redis = joinCluster(ioredis, first, nodes, retry).on("error", onError));
      await ask(cluster.connect());
      servers = await ask(Promise.all(cluster.nodes("master").map(infoOf)));
    }
    const warning = servers.map((memory) => checkEviction(memory, address)).find(Boolean);
    if (warning) notify(warning);
    wasReached = true;
    // BullMQ's check asks for INFO too, and would repeat the warning for every run.
    const skipVersionCheck = !info.redis_version || Boolean(warning);
    const options = { connection: redis, prefix: PREFIX, skipVersionCheck };
    return { redis, bullmq, options, address };
  } catch (error) {
    redis.disconnect();
    if (error instanceof LangevinError) throw error;
    // The client's own error is not kept as a cause: it can hold the AUTH command.
    throw new LangevinError(
      "queue",
      `Cannot use Redis at ${address} (${reason ?? messageOf(error)}). Check that it is running, ` +
        "and the URL's host, port, user, password and database number.",
    );
  }
}
