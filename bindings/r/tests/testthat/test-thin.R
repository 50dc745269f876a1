test_that("thinning needs no gradients", {
  set.seed(1)
  x <- target_draws(3000)$points
  kept <- sp_thin(x, n = 100)
  expect_target_moments(x[kept, ], 0.06)
  expect_identical(sp_thin(x, NULL, 100), kept)
  expect_error(sp_thin(x, 100), "give `n`")
})

test_that("gradients in other coordinates are noticed, and left out", {
  set.seed(3)
  logs <- cbind(rnorm(3000, 2, 0.25), rnorm(3000))
  slopes <- cbind((2 - logs[, 1]) / 0.25^2, -logs[, 2])
  draws <- cbind(exp(logs[, 1]), logs[, 2])
  expect_warning(kept <- sp_thin(draws, slopes, 100), "gradient", class = "spmcmc_warning")
  expect_equal(sd(draws[kept, 1]), sd(draws[, 1]), tolerance = 0.1)
  expect_silent(sp_thin(logs, slopes, 100))
})

test_that("draws of another model give a warning, and a result that prints and plots", {
  set.seed(4)
  elsewhere <- sp_model_mixture(1, centre + 1, 1)
  said <- expect_warning(fit <- sp_thin(elsewhere, target_draws(2000)$points, 100))
  expect_identical(said$code, "wrong_gradient")
  expect_output(print(fit), "KSD NaN.*Warning")
  pdf(NULL)
  on.exit(dev.off())
  expect_silent(plot(fit))
})

test_that("with the log density, a chain that is stuck far away is dropped", {
  set.seed(5)
  x <- target_draws(4000)$points
  x[3001:4000, ] <- x[3001:4000, ] / 3 + 12
  values <- matrix(apply(x, 1, density), 1000)
  said <- expect_warning(kept <- sp_thin(array(x, c(1000, 4, 2)), n = 100, log_density = values))
  expect_identical(said$code, "stuck")
  expect_target_moments(x[kept, ], 0.06)
  expect_error(sp_thin(array(x, c(1000, 4, 2)), n = 100, log_density = t(values)), "1000 x 4")
})

test_that("modes get their masses from the log density, and without it there is a warning", {
  set.seed(6)
  x <- cbind(rnorm(4000, rep(c(-8, 8), each = 2000)), rnorm(4000))
  values <- log(0.8 * dnorm(x[, 1], -8) + 0.2 * dnorm(x[, 1], 8)) - x[, 2]^2 / 2
  chains <- array(x, c(1000, 4, 2))
  expect_lt(abs(mean(x[sp_thin(chains, n = 100, log_density = values), 1] < 0) - 0.8), 0.03)
  expect_identical(expect_warning(sp_thin(chains, n = 100))$code, "separated")
})

test_that("a wide array gives a warning or an error, and never a few rows repeated", {
  set.seed(7)
  wide <- matrix(rnorm(3000), 3)
  expect_error(sp_thin(wide, -wide, 20), "3 draws of 1000 parameters.*transpose")
})
