// Gauss–Legendre quadrature on 32 points: enough for a smooth function that falls by e⁻⁴⁰.

/** How far the logarithm of an integrand must fall before the rest can be left out. */
export const NEGLIGIBLE_FALL: f64 = 38;

/** The positive nodes, each followed by its weight. */
const RULE = memory.data<f64>([
  0.04830766568773832, 0.0965400885147278, 0.1444719615827965, 0.09563872007927486,
  0.23928736225213706, 0.09384439908080457, 0.33186860228212767, 0.09117387869576389,
  0.42135127613063533, 0.08765209300440381, 0.5068999089322294, 0.08331192422694675,
  0.5877157572407623, 0.07819389578707031, 0.6630442669302152, 0.0723457941088485,
  0.7321821187402897, 0.06582222277636185, 0.7944837959679424, 0.058684093478535544,
  0.84936761373257, 0.050998059262376175, 0.8963211557660521, 0.04283589802222668,
  0.9349060759377397, 0.03427386291302143, 0.9647622555875064, 0.02539206530926206,
  0.9856115115452684, 0.01627439473090567, 0.9972638618494816, 0.007018610009470096,
]);

/** The integral of f(x, p, q) over x from 0 to `length`. */
export function integrate(f: (x: f64, p: f64, q: f64) => f64, length: f64, p: f64, q: f64): f64 {
  const half = 0.5 * length;
  let total: f64 = 0;
  for (let at: usize = 0; at < 32 * 8; at += 16) {
    const reach = half * load<f64>(RULE + at);
    total += load<f64>(RULE + at, 8) * (f(half - reach, p, q) + f(half + reach, p, q));
  }
  return half * total;
}
