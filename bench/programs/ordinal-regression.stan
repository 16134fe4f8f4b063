// Ratings on an ordered scale, with proportional odds.
data {
  int<lower=1> N;
  int<lower=1> K;
  int<lower=2> levels;
  matrix[N, K] X;
  array[N] int<lower=1, upper=levels> y;
}
parameters {
  vector[K] beta;
  ordered[levels - 1] cuts;
}
model {
  beta ~ normal(0, 2);
  cuts ~ student_t(3, 0, 2.5);
  y ~ ordered_logistic(X * beta, cuts);
}
