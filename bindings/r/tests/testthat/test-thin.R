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

test_that("the test passes a chain with the right density, and fails a shifted one", {
  set.seed(4)
  chain <- function() as.vector(arima.sim(list(ar = 0.8), 500, sd = 0.6))
  p_values <- replicate(40, {
    x <- chain()
    c(right = sp_ksd_test(x, -x)$p_value, shifted = sp_ksd_test(x, 1 - x)$p_value)
  })
  expect_lt(mean(p_values["right", ] < 0.05), 0.15)
  expect_equal(mean(p_values["right", ]), 0.5, tolerance = 0.3)
  expect_gt(mean(p_values["shifted", ] < 0.05), 0.9)
  x <- chain()
  expect_output(print(sp_ksd_test(x, -x)), "goodness-of-fit.*data:  x.*p-value")
})
