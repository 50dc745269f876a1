// A regression with a correlated intercept and slope for each group.
data {
  int N;
  int J;
  vector[N] y;
  vector[N] x;
  matrix[N, J] member;
}
parameters {
  vector[2] mu;
  vector<lower=0>[2] tau;
  cholesky_factor_corr[2] L;
  matrix[2, J] z;
}
transformed parameters {
  matrix[2, J] b = rep_matrix(mu, J) + diag_pre_multiply(tau, L) * z;
}
model {
  mu ~ normal(0, 2);
  tau ~ exponential(1);
  L ~ lkj_corr_cholesky(2);
  to_vector(z) ~ normal(0, 1);
  y ~ normal(member * b[1]' + (member * b[2]') .* x, 1);
}
