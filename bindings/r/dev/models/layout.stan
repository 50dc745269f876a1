// Gives back its data, to show how Stan has read them.
data {
  array[2, 3, 2] int cube;
  array[2] vector[3] rows;
  array[1] int single;
  vector[0] none;
  int flag;
  vector[4] extremes;
}
parameters {
  real x;
}
model {
  x ~ normal(0, 1);
}
generated quantities {
  array[2, 3, 2] int cube_out = cube;
  array[2] vector[3] rows_out = rows;
  int sum_out = single[1] + flag + size(none);
  vector[4] extremes_out = extremes;
}
