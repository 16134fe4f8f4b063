// Right and wrong answers, with a covariate and two crossed factors.
data {
  int N;
  int J;
  int K;
  array[N] int<lower=1, upper=J> person;
  array[N] int<lower=1, upper=K> item;
  vector[N] x;
  array[N] int<lower=0, upper=1> y;
}
parameters {
  real alpha;
  real beta;
  vector<lower=0>[2] spread;
  vector[J] ability;
  vector[K] ease;
}
model {
  alpha ~ std_normal();
  beta ~ std_normal();
  spread ~ std_normal();
  ability ~ std_normal();
  ease ~ std_normal();
  y ~ bernoulli_logit(alpha + beta * x + spread[1] * ability[person] + spread[2] * ease[item]);
}
