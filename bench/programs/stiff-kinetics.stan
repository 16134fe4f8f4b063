// Robertson's three reactions, with the first substance measured at times from 1 to 10,000.
functions {
  vector change(real t, vector c, vector k) {
    real slow = k[1] * c[1] - k[3] * c[2] * c[3];
    real fast = k[2] * square(c[2]);
    return [-slow, slow - fast, fast]';
  }
}
data {
  int<lower=1> N;
  array[N] real ts;
  vector<lower=0>[N] y;
}
parameters {
  vector<offset=log([0.04, 3e7, 1e4]'), multiplier=0.3>[3] log_k;
  real<lower=0> sigma;
}
model {
  array[N] vector[3] c = ode_bdf(change, [1, 0, 0]', 0, ts, exp(log_k));
  log_k ~ normal(log([0.04, 3e7, 1e4]'), 0.3);
  sigma ~ exponential(10);
  y ~ lognormal(log(c[:, 1]), sigma);
}
