// The susceptible, exposed, infectious and removed, with each day's new cases counted.
functions {
  vector change(real t, vector n, real contact, real onset, real removal, real size) {
    real infections = contact * n[1] * n[3] / size;
    return [-infections, infections - onset * n[2], onset * n[2] - removal * n[3], removal * n[3]]';
  }
}
data {
  int<lower=1> N;
  real<lower=0> size;
  array[N] real ts;
  array[N] int<lower=0> cases;
}
parameters {
  vector<offset=log([0.8, 0.4, 0.25]'), multiplier=0.3>[3] log_rate;
  real<offset=log(20), multiplier=0.5> log_exposed;
  real<lower=0> dispersion;
}
model {
  vector[3] rate = exp(log_rate);
  vector[4] start = [size - exp(log_exposed), exp(log_exposed), 0, 0]';
  array[N] vector[4] n = ode_rk45(change, start, 0, ts, rate[1], rate[2], rate[3], size);
  log_rate ~ normal(log([0.8, 0.4, 0.25]'), 0.3);
  log_exposed ~ normal(log(20), 0.5);
  dispersion ~ exponential(5);
  cases ~ neg_binomial_2(rate[2] * to_vector(n[:, 2]), 1 / dispersion);
}
