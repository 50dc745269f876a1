// A direction with a von Mises-Fisher distribution, and an index that is wrong beyond a limit.
data {
  real limit;
}
transformed data {
  vector[2] zeros = rep_vector(0, 2);
}
parameters {
  real x;
  unit_vector[3] u;
}
model {
  int k = x > limit ? 3 : 1;
  x ~ std_normal();
  target += 3 * u[1] + zeros[k];
}
generated quantities {
  real twice = 2 * x;
  real y_rep = normal_rng(x, 1);
}
