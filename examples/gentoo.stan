// How much heavier is a Gentoo penguin with longer flippers?
//
//   unbiased-langevin stan examples/gentoo.stan --data examples/gentoo.csv
data {
  int<lower=1> N;
  vector[N] flipper_length_mm;
  vector[N] body_mass_g;
}
transformed data {
  real usual_length = mean(flipper_length_mm);
}
parameters {
  real usual_mass;
  real grams_per_mm;
  real<lower=0> sigma;
}
model {
  usual_mass ~ normal(5000, 1000);
  grams_per_mm ~ normal(0, 100);
  sigma ~ normal(0, 1000);
  body_mass_g ~ normal(usual_mass + grams_per_mm * (flipper_length_mm - usual_length), sigma);
}
generated quantities {
  real mass_at_230_mm = usual_mass + grams_per_mm * (230 - usual_length);
}
