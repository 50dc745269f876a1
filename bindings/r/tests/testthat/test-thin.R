test_that("thinning needs no gradients", {
  set.seed(1)
  x <- target_draws(3000)$points
  kept <- sp_thin(x, n = 100)
  expect_target_moments(x[kept, ], 0.06)
  expect_identical(sp_thin(x, NULL, 100), kept)
  expect_error(sp_thin(x, 100), "give `n`")
})

test_that("gradients in other coordinates are noticed, and left out if the draws are trusted", {
  set.seed(3)
  logs <- cbind(rnorm(3000, 2, 0.25), rnorm(3000))
  slopes <- cbind((2 - logs[, 1]) / 0.25^2, -logs[, 2])
  draws <- cbind(exp(logs[, 1]), logs[, 2])
  expect_warning(sp_thin(draws, slopes, 100), "gradient", class = "spmcmc_warning")
  expect_silent(kept <- sp_thin(draws, slopes, 100, trust = "draws"))
  expect_equal(sd(draws[kept, 1]), sd(draws[, 1]), tolerance = 0.1)
  expect_silent(sp_thin(logs, slopes, 100))
})

test_that("gradients correct biased draws, silently if they are trusted", {
  set.seed(3)
  wide <- matrix(rnorm(4000, 0, 1.4), ncol = 2)
  said <- expect_warning(kept <- sp_thin(wide, -wide, 100), "trust")
  expect_identical(said$code, "wrong_gradient")
  expect_equal(apply(wide[kept, ], 2, sd), c(1, 1), tolerance = 0.03)
  expect_identical(expect_silent(sp_thin(wide, -wide, 100, trust = "gradients")), kept)
  expect_silent(fit <- sp_thin(sp_model_mixture(1, c(0, 0), 1), wide, 100))
  expect_equal(unname(apply(fit$points, 2, sd)), c(1, 1), tolerance = 0.03)
  expect_error(sp_thin(wide, -wide, 100, trust = "neither"), "trust must be one of")
})

test_that("heavy rows are repeated, with a warning", {
  set.seed(3)
  x <- rnorm(2000, 0, 20)
  said <- expect_warning(kept <- sp_thin(x, n = 500, weights = dnorm(x) / dnorm(x, 0, 20)))
  expect_identical(said$code, "repeats")
  expect_equal(sd(x[kept]), 1, tolerance = 0.1)
})

test_that("a focus may be names, numbers or values, in any order of rows", {
  set.seed(3)
  x <- matrix(rnorm(20000), ncol = 20, dimnames = list(NULL, c("a", sprintf("b[%d]", 1:2), 4:20)))
  kept <- sp_thin(x, n = 50, focus = "b")
  expect_lt(max(abs(colMeans(x[kept, 2:3]) - colMeans(x[, 2:3]))), 0.01)
  expect_identical(sp_thin(x, n = 50, focus = 2:3), kept)
  expect_identical(sp_thin(x, n = 50, focus = x[, 2:3]), kept)
  expect_identical(sp_thin(x, n = 50, focus = x[, 1]), sp_thin(x, n = 50, focus = "a"))
  back <- cbind(x, .chain = 1, .iteration = 1:1000)[1000:1, ]
  expect_equal(1001 - sp_thin(back, n = 50, focus = back[, 2:3]), kept)
  expect_lte(abs(sum(x[sp_thin(x, n = 50, focus = x[, 1] > 1), 1] > 1) - sum(x[, 1] > 1) / 20), 1)
  expect_error(sp_thin(x, n = 50, focus = "c"), "not a parameter")
  expect_error(sp_thin(x, n = 50, focus = 21), "from 1 to 20")
  expect_error(sp_thin(x, n = 50, focus = x[-1, ]), "1000 draws")
  expect_error(sp_thin(x, n = 50, focus = replace(x[, 1], 7, NA)), "row 7")
})

test_that("draws far from the model's posterior give a warning, and a result that prints", {
  set.seed(4)
  elsewhere <- sp_model_mixture(1, centre + 4, 1)
  fit <- suppressWarnings(sp_thin(elsewhere, target_draws(2000)$points, 100))
  expect_output(print(fit), "do not cover")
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
