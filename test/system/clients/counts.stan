// Each parameter is conjugate, so every method has an answer in closed form.
data {
  int<lower=0> N;
  array[N] int<lower=0> calls;
}
parameters {
  real<lower=0> rate;
  simplex[3] share;
}
model {
  #include priors.stan
  calls ~ poisson(rate);
}
generated quantities {
  int tomorrow = poisson_rng(rate);
  real wait = 1 / rate;
  vector[N] log_lik;
  for (n in 1:N) log_lik[n] = poisson_lpmf(calls[n] | rate);
}
