// Weibull times to an event, some of them censored on the right.
data {
  int<lower=1> K;
  int<lower=0> N_seen;
  int<lower=0> N_censored;
  matrix[N_seen, K] X_seen;
  matrix[N_censored, K] X_censored;
  vector<lower=0>[N_seen] t_seen;
  vector<lower=0>[N_censored] t_censored;
}
parameters {
  real alpha;
  vector[K] beta;
  real<lower=0> shape;
}
model {
  alpha ~ normal(0, 3);
  beta ~ normal(0, 1);
  shape ~ gamma(2, 1);
  t_seen ~ weibull(shape, exp(alpha + X_seen * beta));
  target += weibull_lccdf(t_censored | shape, exp(alpha + X_censored * beta));
}
