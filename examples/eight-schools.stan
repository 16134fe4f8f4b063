// The eight schools of Rubin (1981), in non-centred form.
data {
  int<lower=1> schools;
  vector[schools] effects;
  vector<lower=0>[schools] errors;
}
parameters {
  real mu;
  real<lower=0> tau;
  vector[schools] z;
}
transformed parameters {
  vector[schools] school = mu + tau * z;
}
model {
  mu ~ normal(0, 5);
  tau ~ cauchy(0, 5);
  z ~ std_normal();
  effects ~ normal(school, errors);
}
