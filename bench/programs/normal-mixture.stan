// Two normal components, told apart by the order of their means.
data {
  int<lower=1> N;
  vector[N] y;
}
parameters {
  ordered[2] mu;
  vector<lower=0>[2] sigma;
  real<lower=0, upper=1> share;
}
model {
  real log_first = log(share);
  real log_second = log1m(share);
  mu ~ normal(0, 3);
  sigma ~ lognormal(0, 0.5);
  share ~ beta(4, 4);
  for (n in 1 : N) {
    target += log_sum_exp(log_first + normal_lpdf(y[n] | mu[1], sigma[1]),
                          log_second + normal_lpdf(y[n] | mu[2], sigma[2]));
  }
}
