// The linear moves of Euler and UBU, and the reflection coupling, in pure TypeScript.

export class Chain {
  readonly x: Float64Array;
  readonly v: Float64Array;

  constructor(dimension: number) {
    this.x = new Float64Array(dimension);
    this.v = new Float64Array(dimension);
  }
}

export class Pair {
  readonly leader: Chain;
  readonly follower: Chain;
  apart = false;

  constructor(dimension: number) {
    this.leader = new Chain(dimension);
    this.follower = new Chain(dimension);
  }
}

/** A move's coefficients, and its standard normals: `noise[at…]` and `noise[at + stride…]`. */
export class Move {
  decay = 0.5;
  drift = 0.5;
  velocityNoise = 0.5;
  crossNoise = 0.5;
  positionNoise = 0.5;
  at = 0;

  constructor(
    public noise: Float64Array,
    readonly stride: number,
  ) {}

  setEuler(friction: number, step: number, positionSigma: number): void {
    this.decay = 1 - step * friction;
    this.drift = step;
    this.velocityNoise = Math.sqrt(2 * friction * step);
    this.crossNoise = 0;
    this.positionNoise = positionSigma * Math.sqrt(step);
  }

  setFlow(friction: number, time: number): void {
    const a = friction * time;
    const loss = -Math.expm1(-a);
    let spread = a + 2 * Math.expm1(-a) - 0.5 * Math.expm1(-2 * a);
    if (a <= 0.5) {
      spread = 0;
      for (let n = 3, term = a ** 3 / 6; n < 24; term *= -a / ++n)
        spread += (2 ** (n - 1) - 2) * term;
    }
    this.decay = 1 - loss;
    this.drift = loss / friction;
    this.velocityNoise = Math.sqrt(loss * (2 - loss));
    this.crossNoise = (loss * this.drift) / this.velocityNoise;
    this.positionNoise = Math.sqrt((2 * spread) / friction ** 2 - this.crossNoise ** 2);
  }

  euler({ x, v }: Chain, impulse: number, gradient: Float64Array): void {
    const { noise, at, decay, drift, velocityNoise, positionNoise } = this;
    const second = at + this.stride;
    for (let i = 0, n = x.length | 0; i < n; i++) {
      const old = v[i];
      x[i] += drift * old + positionNoise * noise[(second + i) | 0];
      v[i] = decay * old - impulse * gradient[i] + velocityNoise * noise[(at + i) | 0];
    }
  }

  flow({ x, v }: Chain, impulse: number, gradient: Float64Array): void {
    const { noise, at, decay, drift, velocityNoise, crossNoise, positionNoise } = this;
    const second = at + this.stride;
    for (let i = 0, n = x.length | 0; i < n; i++) {
      const kicked = v[i] - impulse * gradient[i];
      const g = noise[(at + i) | 0];
      x[i] += drift * kicked + (crossNoise * g + positionNoise * noise[(second + i) | 0]);
      v[i] = decay * kicked + velocityNoise * g;
    }
  }

  /** Starts this move's own noise from the first of two finer moves. */
  keep({ noise, at }: Move): void {
    const own = this.noise;
    for (let i = 0, n = own.length | 0; i < n; i++) own[i] = noise[at + i];
  }

  joinEuler({ noise, at }: Move): void {
    const own = this.noise;
    for (let i = 0, n = own.length | 0; i < n; i++)
      own[i] = Math.SQRT1_2 * (own[i] + noise[at + i]);
  }

  joinFlow(half: Move): void {
    const { noise: own, stride, crossNoise, positionNoise } = this;
    const { noise, at } = half;
    const velocityA = (half.decay * half.velocityNoise) / this.velocityNoise;
    const velocityB = half.velocityNoise / this.velocityNoise;
    const crossA =
      (half.crossNoise + half.drift * half.velocityNoise - crossNoise * velocityA) / positionNoise;
    const crossB = (half.crossNoise - crossNoise * velocityB) / positionNoise;
    const seconds = half.positionNoise / positionNoise;
    for (let i = 0; i < stride; i++) {
      const a = own[i];
      const b = noise[at + i];
      own[i] = velocityA * a + velocityB * b;
      own[stride + i] =
        crossA * a + crossB * b + seconds * (own[stride + i] + noise[at + stride + i]);
    }
  }

  reflect(pair: Pair, logUniform: number): void {
    const { x, v } = pair.leader;
    const { x: otherX, v: otherV } = pair.follower;
    const { noise, at, crossNoise } = this;
    const secondAt = at + this.stride;
    const perVelocity = 1 / this.velocityNoise;
    const perPosition = 1 / this.positionNoise;
    let along = 0;
    let squared = 0;
    for (let i = 0, n = x.length | 0; i < n; i++) {
      const first = (v[i] - otherV[i]) * perVelocity;
      const second = (x[i] - otherX[i] - crossNoise * first) * perPosition;
      along += first * noise[(at + i) | 0] + second * noise[(secondAt + i) | 0];
      squared += first * first + second * second;
    }
    pair.apart = logUniform > -along - 0.5 * squared;
    if (!pair.apart) return;
    const factor = (-2 * along) / squared;
    for (let i = 0, n = x.length | 0; i < n; i++) {
      otherX[i] += factor * (x[i] - otherX[i]);
      otherV[i] += factor * (v[i] - otherV[i]);
    }
  }
}
