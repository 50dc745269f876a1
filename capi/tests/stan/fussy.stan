// A standard normal that raises exceptions: in the model beyond 4, and in the generated quantities above 0.
parameters {
  real x;
}
transformed parameters {
  real twice = 2 * x;
}
model {
  if (abs(x) > 4) reject("x is too far out");
  x ~ std_normal();
}
generated quantities {
  real draw = normal_rng(0, -x);
}
