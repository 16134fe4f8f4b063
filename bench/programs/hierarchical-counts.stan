// Overdispersed counts with an intercept for each group. The groups are large, so they are centred.
data {
  int<lower=1> N;
  int<lower=1> K;
  int<lower=1> J;
  matrix[N, K] X;
  array[N] int<lower=1, upper=J> group;
  array[N] int<lower=0> y;
}
parameters {
  real mu;
  real<lower=0> tau;
  vector[J] alpha;
  vector[K] beta;
  real<lower=0> phi;
}
model {
  mu ~ normal(0, 2);
  tau ~ normal(0, 1);
  alpha ~ normal(mu, tau);
  beta ~ normal(0, 1);
  phi ~ gamma(2, 0.2);
  y ~ neg_binomial_2_log_glm(X, alpha[group], beta, phi);
}
