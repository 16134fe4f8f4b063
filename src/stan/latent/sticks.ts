// Runs a simplex in the logits of its broken stick, in place of Stan's balanced log ratios.
//
// Under any Dirichlet those logits are independent. So an entry that is nearly 0, whose logarithm has a
// long tail and then a cliff, lies along one axis, where a warp can even it out. In Stan's coordinates
// each such cliff is askew. The map has a constant Jacobian: both give the simplex the volume Π p.

import { softplus } from "../graph/functions.js";
import { portable } from "../graph/portable.js";
import { add, input, mul, sub, type Real } from "../graph/real.js";

/** Stan's free parameters of the simplex that has these coordinates. At 0 both give equal shares. */
export function breakStick(coordinates: number[]): [coordinate: number, free: Real][] {
  const count = coordinates.length;
  let left: Real = 0;
  const logs = coordinates.map((i, k) => {
    const logit = sub(input(i), portable.log(count - k));
    left = sub(left, softplus(logit));
    return add(left, logit);
  });
  logs.push(left);
  let earlier: Real = 0;
  return coordinates.map((i, k) => {
    const n = k + 1;
    earlier = add(earlier, logs[k]);
    return [i, mul(sub(earlier, mul(n, logs[n])), 1 / Math.sqrt(n * (n + 1)))];
  });
}
