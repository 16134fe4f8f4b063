// How deep is a penguin's bill, given its length?
// With `by_species` at 0, all share one line.
data {
  int<lower=1> N;
  array[N] int<lower=1, upper=3> species;
  vector[N] length_mm;
  vector[N] depth_mm;
  int<lower=0, upper=1> by_species;
}
transformed data {
  vector[N] extra_length = length_mm - mean(length_mm);
  array[N] int group = by_species ? species : rep_array(1, N);
}
parameters {
  vector[by_species ? 3 : 1] usual_depth;
  real slope;
  real<lower=0> sigma;
}
model {
  usual_depth ~ normal(17, 5);
  slope ~ normal(0, 1);
  sigma ~ normal(0, 5);
  depth_mm ~ normal(usual_depth[group] + slope * extra_length, sigma);
}
generated quantities {
  vector[N] log_lik;
  vector[N] depth_mm_rep;
  for (n in 1 : N) {
    real expected = usual_depth[group[n]] + slope * extra_length[n];
    log_lik[n] = normal_lpdf(depth_mm[n] | expected, sigma);
    depth_mm_rep[n] = normal_rng(expected, sigma);
  }
}
