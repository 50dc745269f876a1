// A regression with an intercept for each group. With no arrays, every release of Stan reads it.
data {
  int N;
  int J;
  vector[N] y;
  vector[N] x;
  matrix[N, J] member;
}
parameters {
  vector[2] beta;  // the mean intercept, and the slope
  real<lower=0> tau;
  real<lower=0> sigma;
  vector[J] a;
}
model {
  beta ~ normal(0, 5);
  tau ~ lognormal(0, 1);
  sigma ~ lognormal(0, 1);
  a ~ normal(beta[1], tau);
  y ~ normal(member * a + beta[2] * x, sigma);
}
generated quantities {
  real new_a = normal_rng(beta[1], tau);
}
