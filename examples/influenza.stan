// Influenza in a boarding school of 763 boys. They pass from susceptible to infectious, then to
// bed, where they infect nobody, and then get up.
functions {
  vector change(real t, vector boys, real contact, real infectious_days, real days_in_bed) {
    real infected = contact * boys[1] * boys[2] / 763;
    real put_to_bed = boys[2] / infectious_days;
    return [-infected, infected - put_to_bed, put_to_bed - boys[3] / days_in_bed]';
  }
}
data {
  int<lower=1> N;
  array[N] real day;
  array[N] int<lower=0> in_bed;
}
parameters {
  real<lower=0> contact; // infections a day from one boy, while all are susceptible
  real<lower=0> infectious_days;
  real<lower=0> days_in_bed;
  real<lower=0, upper=20> first_cases; // infectious on day 0
  real<lower=0> dispersion;
}
transformed parameters {
  vector[N] expected = to_vector(ode_rk45(change, [763 - first_cases, first_cases, 0]', 0, day,
                                          contact, infectious_days, days_in_bed)[ : , 3]);
}
model {
  contact ~ lognormal(log(2), 0.5);
  infectious_days ~ lognormal(log(1.5), 0.5);
  days_in_bed ~ lognormal(log(3), 0.5);
  first_cases ~ lognormal(0, 1);
  dispersion ~ gamma(2, 20);
  in_bed ~ neg_binomial_2(expected, 1 / dispersion);
}
generated quantities {
  real reproduction_number = contact * infectious_days;
}
