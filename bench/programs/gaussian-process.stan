// A smooth curve in normal noise, with the curve integrated out.
data {
  int<lower=1> N;
  array[N] real x;
  vector[N] y;
}
transformed data {
  vector[N] zeros = rep_vector(0, N);
}
parameters {
  real<lower=0> amplitude;
  real<lower=0> length_scale;
  real<lower=0> sigma;
}
model {
  matrix[N, N] covariance = gp_exp_quad_cov(x, amplitude, length_scale);
  for (n in 1 : N) {
    covariance[n, n] += square(sigma);
  }
  amplitude ~ normal(0, 2);
  length_scale ~ inv_gamma(5, 5);
  sigma ~ normal(0, 1);
  y ~ multi_normal_cholesky(zeros, cholesky_decompose(covariance));
}
