repeated <- c(beta = 1, beta = 1, logsd = 1)
bounded <- function(..., x0 = repeated) {
  quick(function(x) -sum((x - 1)^2) / 2, x0, 30, function(x) 1 - x, ...)
}

test_that("repeated names are numbered in the result, and a named bound covers them all", {
  fit <- bounded(lower = c(beta = 0))
  expect_identical(colnames(fit$points), c("beta[1]", "beta[2]", "logsd"))
  expect_same_points(fit, bounded(lower = c(0, 0, -Inf)))
  expect_same_points(bounded(x0 = fit$points[1, ] * 0 + 1, lower = c(beta = 0)), fit)
  skip_if_not_installed("posterior")
  expect_identical(posterior::variables(posterior::as_draws_df(fit)), fit$names)
})

test_that("a bound may name one element, or each in turn", {
  expected <- bounded(lower = c(0, 0.5, -Inf))
  expect_same_points(bounded(lower = c("beta[2]" = 0.5, beta = 0)), expected)
  expect_same_points(bounded(lower = c(beta = 0, beta = 0.5)), expected)
  expect_error(bounded(lower = c("beta[3]" = 0)), "names of `lower`")
  three <- c(beta = 1, beta = 1, beta = 1)
  expect_error(bounded(x0 = three, lower = c(beta = 0, beta = 0)), "names of `lower`")
})

test_that("the callbacks get the names as they were given", {
  sampler <- sp_sampler(function(x) stop(toString(names(x))), repeated)
  expect_error(sp_run(sampler, 5), "^beta, beta, logsd$")
})
