// A tape that takes some of its inputs as constants.

import { expect, test } from "vitest";
import { bothTwins, resultsOf } from "./support/emitting.js";
import { withStandIns } from "./support/random-tapes.js";
import { random } from "./support/random.js";

test("gives what the plain tape gives, to rounding, on random graphs", async () => {
  let [compared, filled] = [0, 0];
  for (let seed = 0; seed < 24; seed++) {
    const { models, first, slots } = withStandIns(seed, [0.1, 0.5, 0.9][seed % 3]);
    const uniform = random(seed);
    const point = Array.from({ length: models[0].dimension }, () => 4 * uniform() - 2);
    const numbers = slots.sources.map((i, k) => slots.factors[k] * (i < 0 ? 1 : point[first + i]));
    const valuesOf = (model, at) => resultsOf(model, [at])[0].slice(model.dimension, -1);
    const plain = valuesOf(models[0], point);
    const [emitted, found] = await bothTwins(() =>
      valuesOf(models[1], [...point.slice(0, first), ...numbers]),
    );
    expect(emitted).toEqual(found);
    const isOff = (x, i) =>
      !Object.is(x, plain[i]) && !(Math.abs(x - plain[i]) <= 1e-9 * (1 + Math.abs(x)));
    expect(found.findIndex(isOff), `seed ${seed}`).toBe(-1);
    compared += plain.filter((x) => x !== 0 && Number.isFinite(x)).length;
    filled += numbers.length;
  }
  expect(Math.min(compared, filled)).toBeGreaterThan(1000);
});
