// The queue on servers that are set up in different ways, and URLs that are wrong.

import { describe, expect, onTestFinished, test } from "vitest";
import { startWorker } from "../../src/cluster/index.ts";
import { expectFailure } from "../support/expect.js";
import { alone, finished, hears, job, PASSWORD, until, useQueue } from "../support/queue.js";
import { freePort, startCluster } from "../support/redis.js";

const queue = useQueue();
const ADA_PASSWORD = "a:b@%/ c";
const small = job(1, 200);
const withPassword = (password) => ({
  env: { ...process.env, UNBIASED_LANGEVIN_REDIS_PASSWORD: password },
});

const addUser = (...rules) =>
  queue.redis.acl(
    "SETUSER",
    "ada",
    "on",
    `>${ADA_PASSWORD}`,
    "~unbiased-langevin:*",
    "+@all",
    ...rules,
  );
const ada = () => queue.server.url.replace("//", "//ada@");

/** A worker and a coordinator on this URL give one process's bits. Returns what the two said. */
async function expectRun(url, options) {
  const worker = queue.track(["worker", "--workers", 1], url, options);
  const run = queue.track([...small, "--json"], url, options);
  expect(await finished(run)).toBe(await alone(small));
  return [worker.stderr, run.stderr];
}

/** Both a worker and a coordinator refuse this URL. */
async function expectRefusal(url, message) {
  for (const args of [small, ["worker"]]) {
    const run = queue.track(args, url);
    await expect.poll(() => run.stderr, { timeout: 60_000 }).toMatch(message);
    expect((await run.done).code).toBe(1);
    expect(run.stderr).not.toContain("hunter2");
  }
}

describe("passwords", () => {
  test("the variable serves a URL with a user name", async () => {
    await addUser();
    await expectRun(ada(), withPassword(ADA_PASSWORD));
  });

  test("the variable serves a URL without one", () =>
    expectRun(queue.server.url, withPassword(PASSWORD)));

  test("the URL's own comes first", () => expectRun(queue.url, withPassword("hunter2")));

  test("a user who may not ask for INFO or CONFIG can run", async () => {
    await queue.redis.config("SET", "maxmemory-policy", "allkeys-lru");
    await addUser("-info", "-config");
    await expectRun(ada(), withPassword(ADA_PASSWORD));
  });

  test("an unreachable Redis and a wrong password are refused, without the password", async () => {
    for (const port of [await freePort(), queue.server.port]) {
      await expectRefusal(
        `redis://:hunter2@127.0.0.1:${port}`,
        /Cannot use Redis at redis:\/\/127.0.0.1:\d+ \(.*(ECONNREFUSED|WRONGPASS)/,
      );
    }
  });

  test("one that is not percent-encoded is bad input", () =>
    expectFailure(
      () => startWorker(queue.server.url.replace("//", "//:100%@")),
      "invalid-argument",
      /percent-encoded/,
    ));
});

describe("databases", () => {
  test.each(["/99", "?db=99"])("%s, which Redis does not have, is refused", (suffix) =>
    expectRefusal(queue.url + suffix, /Cannot use Redis at \S+\/99 \(.*DB index is out of range/),
  );

  test.each(["/first", "/2x", "/-1", "/1/2"])("%s is bad input", (suffix) =>
    expectFailure(() => startWorker(queue.url + suffix), "invalid-argument", /database number/),
  );

  test("one that it has is used, and is named in the advice", async () => {
    const run = queue.track([...small, "--json"], `${queue.url}/3`);
    const advice = `--queue ${queue.server.url}/3`;
    await expect.poll(() => run.stderr, { timeout: 60_000 }).toContain(advice);
    expect((await queue.redis.info("keyspace")).match(/^db\d+/gm)).toEqual(["db3"]);
    queue.track(["worker", "--workers", 1], `${queue.url}/3`);
    expect(await finished(run)).toBe(await alone(small));
  });
});

describe("eviction", () => {
  test("a Redis that may drop keys is refused", async () => {
    await queue.redis.config("SET", "maxmemory-policy", "volatile-lru", "maxmemory", "1gb");
    await expectRefusal(queue.url, /Error \(queue\).*volatile-lru.*maxmemory-policy to noeviction/);
  });

  test("the same policy with no limit on memory gets a notice", async () => {
    await queue.redis.config("SET", "maxmemory-policy", "allkeys-lru");
    for (const said of await expectRun(queue.url)) {
      expect(said).toMatch(/allkeys-lru.*noeviction.*will work/);
    }
  });
});

test("a worker recovers if Redis fails it just as it joins a run", async () => {
  await addUser();
  const worker = queue.track(["worker", "--workers", 1], ada(), withPassword(ADA_PASSWORD));
  await hears(worker, /Serving/);
  // BullMQ asks for INFO once, as it connects.
  await addUser("-info");
  const run = queue.coordinator(small);
  await hears(worker, /NOPERM/);
  await addUser();
  await until(() => run.child.exitCode !== null);
  expect(await finished(run)).toBe(await alone(small));
});

test.each([1, 3])("a Redis Cluster of %i, entered at its first node", async (count) => {
  const nodes = await startCluster(count);
  onTestFinished(() => Promise.all(nodes.map((node) => node.stop())));
  const [worker] = await expectRun(nodes[0].url);
  expect(worker).toMatch(/^Serving .*\n$/);
  await expect.poll(() => nodes.at(-1).client.keys("*"), { timeout: 120_000 }).toEqual([]);
});

test("a Redis Cluster whose replica takes over, in one run and before the next", async () => {
  const [replica, master] = await startCluster(2);
  onTestFinished(() => Promise.all([replica.stop(), master.stop()]));
  const id = await replica.client.cluster("MYID");
  await master.client.config("SET", "repl-diskless-sync-delay", 0, "repl-ping-replica-period", 1);
  await replica.client.cluster("REPLICATE", await master.client.cluster("MYID"));
  // Clients hear of a replica only once it has copied something.
  for (const { client } of [master, replica]) {
    await until(async () => String(await client.cluster("SLOTS")).includes(id));
  }
  queue.track(["worker", "--workers", 1], master.url);
  const run = queue.track([...job(1), "--json"], master.url);
  await until(async () => (await master.client.keys("*:active")).length > 0);
  await master.kill();
  await replica.client.cluster("FAILOVER", "TAKEOVER");
  await until(() => run.child.exitCode !== null);
  expect(await finished(run)).toBe(await alone(job(1)));
  const next = queue.track([...small, "--json"], replica.url);
  await until(() => next.child.exitCode !== null);
  expect(await finished(next)).toBe(await alone(small));
});
