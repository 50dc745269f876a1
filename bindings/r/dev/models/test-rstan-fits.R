program <- kept(
  paste0("pitfalls-", tools::md5sum("pitfalls.stan")),
  rstan::stan_model("pitfalls.stan", boost_lib = boost_headers())
)
test_pitfalls(function(data) sp_from_rstan(program, data))

test_that("fatal_error() stops a run in the versions of Stan that have it", {
  is_numerical <- asNamespace("spmcmc")$is_numerical
  thrown <- function(class) errorCondition("", class = c(class, "C++Error"))
  expect_false(is_numerical(thrown("std::runtime_error"), "2.35.0"))
  expect_true(is_numerical(thrown("std::runtime_error"), "2.32.2"))
  expect_true(is_numerical(thrown("std::domain_error"), "2.35.0"))
})
