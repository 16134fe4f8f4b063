// Lotka and Volterra's equations, with both populations counted with a lognormal error.
functions {
  vector change(real t, vector n, vector rate) {
    return [n[1] * (rate[1] - rate[2] * n[2]), n[2] * (rate[4] * n[1] - rate[3])]';
  }
}
data {
  int<lower=1> N;
  array[N] real ts;
  array[2] vector<lower=0>[N] y;
}
parameters {
  vector<offset=log([0.6, 0.03, 0.8, 0.025]'), multiplier=0.3>[4] log_rate;
  vector<offset=log([30, 5]'), multiplier=0.3>[2] log_start;
  real<lower=0> sigma;
}
model {
  array[N] vector[2] n = ode_rk45(change, exp(log_start), 0, ts, exp(log_rate));
  log_rate ~ normal(log([0.6, 0.03, 0.8, 0.025]'), 0.3);
  log_start ~ normal(log([30, 5]'), 0.3);
  sigma ~ exponential(2);
  for (k in 1:2) y[k] ~ lognormal(log(n[:, k]), sigma);
}
