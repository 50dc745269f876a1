start <- c(mu = 1, sigma = 1)
run <- function(x0 = start, grad = function(x) -x, ...) {
  sp_sample(function(x) -sum(x^2) / 2, x0, 10, grad, seed = 1, ...)
}
set.seed(1)
draws <- cbind(lp__ = rnorm(400), mu = rnorm(400), sigma = rnorm(400))
with_sigma <- function(values) cbind(draws[, 1:2], sigma = values)
spoilt <- with_sigma(replace(draws[, 3], 5, NaN))

test_that("an error names the parameter, and keeps its class", {
  expect_named_error <- function(call) {
    expect_error(call, '(parameter|column) "sigma"', class = "spmcmc_value_error")
  }
  expect_named_error(run(lower = c(sigma = 2)))
  expect_named_error(run(c(1, 1), names = names(start), lower = c(0, 3), upper = 2))
  expect_named_error(run(c(mu = 1, sigma = NaN)))
  expect_named_error(run(periodic = "sigma"))
  expect_named_error(run(grad = function(x) c(0, NaN)))
  expect_named_error(sp_check_gradient(function(x) 0, function(x) x, start, lower = c(sigma = 1)))
  expect_named_error(sp_thin(with_sigma(2), -draws, 5))
  expect_named_error(sp_thin(spoilt, n = 5))
  expect_named_error(sp_ksd(draws, spoilt))
  expect_named_error(sp_ksd_test(spoilt, draws))
  expect_named_error(sp_energy_distance(draws, spoilt))
})

test_that("warnings name parameters", {
  wrong <- function(x) x * c(-3, -1, -3)
  fit <- suppressWarnings(run(c(a1 = 1, b = 1, b = 1), wrong, max_evals = 1500))
  expect_match(fit$warnings[[1]]$message, 'parameters "a1", "b[2]"', fixed = TRUE)
  drifting <- with_sigma(seq(0, 1, length.out = 400))
  expect_warning(sp_thin(drifting, n = 5), 'In column "sigma"')
})

test_that("what has no name keeps its number", {
  expect_error(run(c(1, 1), lower = c(0, 2)), "parameter 2 is 1")
  expect_error(run(periodic = 7), "names parameter 7")
  expect_error(sp_thin(unname(spoilt), n = 5), "in column 3")
  expect_error(sp_thin(draws, n = 5, focus = matrix(NaN, 400, 2)), "in place 1")
  expect_error(run(grad = function(x) run(c(1, 1), lower = c(0, 2))), "parameter 2 is 1")
})

test_that("the model's own words are left alone", {
  expect_error(run(grad = function(x) stop("parameter 1 is wrong")), "parameter 1 is wrong")
  quoting <- "a limit of parameter 2. The model said: bad\nparameter 1, in column 2"
  expect_identical(
    with_names(names(start), by_name(quoting)),
    sub("parameter 2", 'parameter "sigma"', quoting)
  )
})
