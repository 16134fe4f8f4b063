import { Matrix } from "../matrix";
import { DoubleWell } from "../models/double-well";
import { Gaussian } from "../models/gaussian";
import { GinzburgLandau } from "../models/ginzburg-landau";
import { Logistic } from "../models/logistic";
import { Model } from "../models/model";
import { Preconditioner } from "../models/preconditioner";
import { sigmoidInPlace, weightedSoftplusSum } from "../models/sigmoid";
import { Target } from "../models/target";
import { address, allocateVector, dot, entry, setEntry, squaredNorm } from "../vector";
import { expectNear, field, normalArray, normalVector, record, seeded } from "./support";

const SIZES: i32[] = [1, 2, 3, 7, 8, 9, 17, 33];

function identity(dimension: i32): Preconditioner {
  return new Preconditioner(dimension, field([]), field([]));
}

/** Holds the gradient to its scalar twin, and to finite differences of the potential. */
function checkGradient(model: Model, map: Preconditioner, z: usize, twin: f64[]): void {
  const target = new Target(model, map);
  const out = allocateVector(twin.length);
  target.gradient(out, z);
  expect(entry(out, twin.length)).toBe(0, "padding");
  for (let i = 0; i < twin.length; i++) {
    expectNear(entry(out, i), twin[i], 1e-11 * (1 + abs(twin[i])));
    const at = entry(z, i);
    setEntry(z, i, at + 1e-5);
    const ahead = target.potential(z);
    setEntry(z, i, at - 1e-5);
    expectNear((ahead - target.potential(z)) / 2e-5, twin[i], 1e-5 * (1 + abs(twin[i])));
    setEntry(z, i, at);
  }
}

function checkLogistic(rows: i32, d: i32, size: f64, hasCounts: bool = false): void {
  const stream = seeded(rows * 100 + d);
  const x = normalArray(stream, rows * d);
  for (let i = 0; i < x.length; i++) x[i] *= size;
  const y = normalArray(stream, rows).map<f64>((g) => f64(g > 0));
  const prior = normalArray(stream, d * d);
  const centre = normalArray(stream, d);
  const a = normalArray(stream, d * d).map<f64>((g) => 0.3 * g);
  const z = normalVector(stream, d);
  const trials = new Array<f64>(rows).fill(1);
  for (let i = 0; hasCounts && i < rows; i++) {
    trials[i] = i % 7;
    y[i] = (i % 5) % (1 + (i % 7));
  }

  const beta = centre.slice();
  for (let i = 0; i < d * d; i++) beta[i / d] += a[i] * entry(z, i % d);
  const slope = new Array<f64>(d).fill(0);
  for (let i = 0; i < rows + d; i++) {
    const row =
      i < rows ? x.slice(i * d, i * d + d) : prior.slice((i - rows) * d, (i - rows + 1) * d);
    let t = 0.0;
    for (let j = 0; j < d; j++) t += row[j] * beta[j];
    const weight = i < rows ? trials[i] / (1 + Math.exp(-t)) - y[i] : t;
    for (let j = 0; j < d; j++) slope[j] += weight * row[j];
  }
  const twin = new Array<f64>(d).fill(0);
  for (let i = 0; i < d * d; i++) twin[i % d] += a[i] * slope[i / d];
  const map = new Preconditioner(d, field(centre), field(a));
  const model = new Logistic(d, record([x, hasCounts ? y.concat(trials) : y, prior]), map);
  checkGradient(model, map, z, twin);
  checkRoughGradient(model, z, twin, 1e-6 * size * <f64>(rows * d));
}

function checkRoughGradient(model: Model, z: usize, twin: f64[], tolerance: f64): void {
  const out = allocateVector(twin.length);
  model.prepareRoughGradient();
  model.roughGradient(out, z);
  expect(entry(out, twin.length)).toBe(0, "padding");
  for (let i = 0; i < twin.length; i++) expectNear(entry(out, i), twin[i], tolerance);
}

describe("SIMD kernels against scalar twins", () => {
  test("dot products and matrices", () => {
    const stream = seeded(1);
    for (let n = 0; n < SIZES.length * SIZES.length; n++) {
      const rows = SIZES[n / SIZES.length];
      const columns = SIZES[n % SIZES.length];
      const source = normalVector(stream, rows * columns);
      for (let i = 0; i < rows * columns; i++)
        if (i % columns > i / columns + 1) setEntry(source, i, 0);
      const x = normalVector(stream, columns);
      const offset = normalVector(stream, rows);
      const out = allocateVector(rows);
      new Matrix(source, rows, columns, columns, 1).apply(out, offset, x);
      let product = 0.0;
      for (let i = 0; i < rows; i++) {
        let sum = entry(offset, i);
        for (let j = 0; j < columns; j++) sum += entry(source, i * columns + j) * entry(x, j);
        expectNear(entry(out, i), sum, 1e-13);
        product += sum * entry(offset, i);
      }
      expectNear(dot(out, offset, rows), product, 1e-12);
      expect(squaredNorm(out, rows)).toBe(dot(out, out, rows));
    }
  });

  test("the sigmoid, to a few units in the last place", () => {
    const values = allocateVector(2);
    for (let t = -680.0; t < 680; t += 0.37) {
      setEntry(values, 0, t);
      sigmoidInPlace(values, address(values, 2));
      expectNear(entry(values, 0) * (1 + Math.exp(-t)), 1, 1e-15);
    }
  });

  test("the double well and the Gaussian", () => {
    const stream = seeded(2);
    for (let n = 0; n < SIZES.length; n++) {
      const d = SIZES[n];
      const x = normalVector(stream, d);
      const mean = normalArray(stream, d);
      const precision = normalArray(stream, d).map<f64>((g) => 1 + g * g);
      const well = new Array<f64>(d);
      const bell = new Array<f64>(d);
      let square = 0.0;
      for (let i = 0; i < d; i++) square += entry(x, i) * entry(x, i);
      for (let i = 0; i < d; i++) {
        well[i] = (square - 1) * entry(x, i);
        bell[i] = precision[i] * (entry(x, i) - mean[i]);
      }
      checkGradient(new DoubleWell(d), identity(d), x, well);
      checkGradient(new Gaussian(d, record([mean, precision])), identity(d), x, bell);
    }
  });

  test("the lattice, on odd and even sides", () => {
    for (let side = 2; side <= 7; side++) {
      const d = side * side * side;
      const x = normalVector(seeded(side), d);
      const twin = new Array<f64>(d);
      for (let i = 0; i < d; i++) {
        const psi = entry(x, i);
        let laplacian = 6 * psi;
        for (let stride = 1; stride < d; stride *= side) {
          const place = (i / stride) % side;
          laplacian -= entry(x, i + (((place + 1) % side) - place) * stride);
          laplacian -= entry(x, i + (((place + side - 1) % side) - place) * stride);
        }
        twin[i] = (1 - 1.7) * psi + 0.3 * 1.7 * laplacian + 0.4 * 1.7 * psi * psi * psi;
      }
      const model = new GinzburgLandau(d, record([[<f64>side], [1.7], [0.3], [0.4]]));
      checkGradient(model, identity(d), x, twin);
    }
  });

  test("logistic regression, across panels and tiles", () => {
    const rows: i32[] = [1, 15, 16, 17, 100, 531];
    for (let n = 0; n < rows.length * 6; n++) checkLogistic(rows[n / 6], SIZES[n % 6], 1);
  });

  test("logistic regression, with logits of 800 and more", () => {
    checkLogistic(20, 3, 800);
  });

  test("logistic regression on counts", () => {
    const rows: i32[] = [1, 2, 15, 16, 17, 531];
    for (let n = 0; n < rows.length * 6; n++) checkLogistic(rows[n / 6], SIZES[n % 6], 1, true);
    checkLogistic(20, 3, 800, true);
  });

  test("the weighted softplus, to a few units in the last place of 1", () => {
    const values = allocateVector(2);
    const weights = field([1]).toVector(2);
    for (let t = -40.0; t < 40; t += 0.037) {
      setEntry(values, 0, t);
      const sum = weightedSoftplusSum(values, address(values, 2), weights);
      expectNear(sum, Math.log1p(Math.exp(t)), 6e-16 * max(1, t));
    }
  });
});

describe("the logistic gradient in single precision", () => {
  test("follows a row from any logit to any other", () => {
    const z = allocateVector(1);
    for (let power = -6.0; power <= 6; power++) {
      const offset = copysign(3 ** abs(power), power);
      const map = new Preconditioner(1, field([offset]), field([1]));
      const model = new Logistic(1, record([[1], [0], [0]]), map);
      for (let logit = -60.0; logit < 60; logit += 3.75) {
        setEntry(z, 0, logit - offset);
        checkRoughGradient(model, z, [1 / (1 + Math.exp(-logit))], 3e-7);
      }
      setEntry(z, 0, 1e30);
      checkRoughGradient(model, z, [1], 3e-7);
    }
  });

  test("keeps its digits under a trillion trials", () => {
    // The preconditioner is as narrow as the posterior, so the gradient is a small gap between large terms.
    const map = new Preconditioner(1, field([Math.log(3.0 / 7)]), field([2e-6]));
    const model = new Logistic(1, record([[1], [3e11, 1e12], [0]]), map);
    const z = allocateVector(1);
    setEntry(z, 0, 1.5);
    const change = 0.21 * 3e-6 * (1 + 0.2 * 3e-6);
    checkRoughGradient(model, z, [2e-6 * 1e12 * change], 5e-7);
  });
});
