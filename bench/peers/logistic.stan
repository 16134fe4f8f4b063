// A logistic regression with Normal(0, 10) priors, with every fair advantage for Stan: the
// covariates are centred and rotated to be uncorrelated, and the likelihood is the fused one.
data {
  int n;
  int k;
  matrix[n, k] x;
  array[n] int y;
}
transformed data {
  row_vector[k] means = rep_row_vector(1.0 / n, n) * x;
  matrix[n, k] centred = x - rep_matrix(means, n);
  matrix[k, k] unwhiten = inverse(cholesky_decompose(crossprod(centred) / (n - 1)))';
  matrix[n, k] white = centred * unwhiten;
}
parameters {
  real level;
  vector[k] effect;
}
transformed parameters {
  vector[k] slope = unwhiten * effect;
  real intercept = level - means * slope;
}
model {
  target += -(square(intercept) + dot_self(slope)) / 200;
  y ~ bernoulli_logit_glm(white, level, effect);
}
