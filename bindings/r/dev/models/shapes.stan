// Independent parameters of awkward shapes, with known distributions, and two ways to fail.
data {
  matrix[2, 3] centre;
  real model_limit;
  real output_limit;
}
parameters {
  simplex[3] p;
  matrix[2, 3] m;
  real<lower=0> s;
  cholesky_factor_corr[2] L;
  vector[1] z;
}
transformed parameters {
  real twice = 2 * s;
}
model {
  p ~ dirichlet([2, 3, 5]');
  to_vector(m) ~ normal(to_vector(centre), 1);
  s ~ gamma(3, 1);
  L ~ lkj_corr_cholesky(2);
  z ~ normal(0, 1);
  if (z[1] > model_limit) reject("z is past the model's limit");
}
generated quantities {
  real noisy = normal_rng(z[1], 1);
  if (z[1] > output_limit) reject("z is past the output's limit");
}
