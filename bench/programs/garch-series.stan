// Returns with a GARCH(1, 1) variance. Only the recursion is a loop.
data {
  int<lower=2> N;
  vector[N] y;
}
transformed data {
  real first_variance = variance(y);
}
parameters {
  real mu;
  real<lower=0> omega;
  real<lower=0, upper=1> persistence;
  real<lower=0, upper=1> share;
}
transformed parameters {
  real arch = persistence * share;
  real garch = persistence - arch;
}
model {
  vector[N] shock = square(y - mu);
  vector[N] h;
  h[1] = first_variance;
  for (t in 2 : N) {
    h[t] = omega + arch * shock[t - 1] + garch * h[t - 1];
  }
  mu ~ normal(0, 1);
  omega ~ lognormal(-1.5, 1);
  persistence ~ beta(6, 2);
  share ~ beta(2, 3);
  y ~ normal(mu, sqrt(h));
}
