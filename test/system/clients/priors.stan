rate ~ gamma(2, 1);
share ~ dirichlet([3, 5, 12]');
