// Random programs, each written twice: in today's syntax, and with any of its parts in the old one.

import fc from "fast-check";

export const PAIR_DATA = { n: [-3, 2], shift: 0.5 };

/** A template of two forms, in which $0, $1 and so on are the parts. The old form is not always taken. */
function forms(today, old, ...parts) {
  return fc.tuple(fc.nat(3), ...parts).map(([mood, ...chosen]) => {
    const fill = (template, side) => template.replace(/\$(\d)/g, (_, i) => chosen[i][side]);
    return { today: fill(today, "today"), old: fill(mood > 0 ? old : today, "old") };
  });
}

const same = (text, ...parts) => forms(text, text, ...parts);
const nested = (leaves, branches) =>
  fc.oneof({ maxDepth: 3, depthIdentifier: "program" }, fc.oneof(...leaves), ...branches);

const { statement } = fc.letrec((tie) => {
  const [real, truth, inner] = ["real", "truth", "statement"].map(tie);
  return {
    real: nested(
      [
        ...["x[1]", "v[2, 1]", "a", "m[1][2]", "1.5e-1", "0.0"].map((text) => same(text)),
        fc.constant({ today: "shift", old: "offset" }),
        forms("abs(1.0 * n[1]) / 2", "fabs(n[1]) / 2"),
        forms("sin(target())", "sin(get_lp())"),
      ],
      [
        same("$0 - $1", real, real),
        same("$0 * cos($1)", real, real),
        forms("abs($0)", "fabs($0)", real),
        forms("(($0) != 0 ? $1 : $2)", "if_else($0, $1, $2)", truth, real, real),
        forms("(($0) != 0 ? 1.0 : 3) / 2", "if_else($0, 1, 3) / 2", truth),
        forms("normal_lpdf(sin($0) | 1, 2)", "normal_log(sin($0), 1, 2)", real),
        forms("poisson_log_lpmf(2 | sin($0))", "poisson_log_log(2, sin($0))", real),
        forms("cauchy_lccdf($0 | $1, 2)", "cauchy_ccdf_log($0, $1, 2)", real, real),
        forms("logistic_cdf($0 | $1, 2)", "logistic_cdf($0, $1, 2)", real, real),
        forms("lmultiply($0, 2)", "multiply_log($0, 2)", real),
      ],
    ),
    truth: nested(
      [same("a<-0.1"), same("n[2]"), forms("a != 0", "a")],
      [
        same("$0 < - sin($1)", real, real),
        forms("$0 != 0", "$0", real),
        forms("!(sin($0) != 0)", "!sin($0)", real),
        forms("(n[2] ? $0 : !(a != 0)) != 0", "(n[2] ? $0 : !a)", real),
        forms("!(($0) != 0)", "!($0)", truth),
        same("$0 && $1", truth, truth),
        same("($0 || $1)", truth, truth),
      ],
    ),
    statement: nested(
      [
        forms("a = $0;", "a <- $0;", real),
        forms("a =-$0;", "a<--$0;", real),
        forms("m[:, 2] = [$0, 1]';", "m[:][2] <- [$0, 1]';", real),
        forms("target += $0;", "increment_log_prob($0);", real),
        forms("target += 0 - $0;", "lp__ <- lp__ - $0;", real),
        same("x ~ wide(sin($0));", real),
      ],
      [
        same("if ($0) { $1 } else $2", truth, inner, inner),
        same("if (n[2]) { $0 $1 }", inner, inner),
        forms(
          "{ array[2] real b = {$0, 1}; for (each in b) a = sin(a + each); }",
          "{ real b[2] = {$0, 1}; for (each in b) a <- sin(a + each); }",
          real,
        ),
      ],
    ),
  };
});

const GAPS = [
  " ",
  " ",
  "\n",
  "\r\n\t",
  " /* <- # real y[2]; */ ",
  ' # "<-" /* fabs(\n',
  " // # \n",
];

/** The old program calls the datum `shift` by the name `offset`. */
export const programPairs = fc
  .tuple(
    forms(
      `functions { real wide_lpdf(array[] real y, real s) { return -square(sum(y) - s); } }
       data { array[2] int<upper=9> n; $0 }
       parameters { array[2] real<lower=-1> x; array[2] vector[1] v; }
       model { real a = x[2]; matrix[2, 2] m = [[1, 2], [3, 4]]; $1 $2 $3 $4 target += a * sum(m); }`,
      `functions { real wide_log(real[] y, real s) { return -square(sum(y) - s); } }
       data { int<upper=9> n[2]; $0 }
       parameters { real<lower=-1> x [2]; vector[1] v[2]; }
       model { real a = x[2]; matrix[2, 2] m = [[1, 2], [3, 4]]; $1 $2 $3 $4 target += a * sum(m); }`,
      fc.constant({ today: "real shift;", old: "real offset;" }),
      ...Array(4).fill(statement),
    ),
    fc.array(fc.constantFrom(...GAPS), { minLength: 7, maxLength: 7 }),
  )
  .map(([{ today, old }, gaps]) => {
    let count = 0;
    return { today, old: old.replace(/ +/g, () => gaps[count++ % gaps.length]) };
  });
