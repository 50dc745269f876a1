// Every posterior here is known: p is Dirichlet(1 + counts), rate is Gamma(3, 2), and b[i, j] is N(10 i + j, 1).
data {
  array[3] int<lower=0> counts;
}
parameters {
  simplex[3] p;
  real<lower=0> rate;
  matrix[2, 3] b;
}
transformed parameters {
  real scale = 1 / rate;
}
model {
  counts ~ multinomial(p);
  rate ~ gamma(3, 2);
  for (i in 1:2) for (j in 1:3) b[i, j] ~ normal(10 * i + j, 1);
}
generated quantities {
  real noise = normal_rng(0, 1);
}
