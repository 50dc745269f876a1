# What must hold of pitfalls.stan, whichever way it is opened. `open` makes a model from data.
test_pitfalls <- function(open) {
  test_that("a wrong index stops the run", {
    start <- list(x = 0, u = c(1, 0, 0))
    expect_error(sp_sample(open(list(limit = 1)), start, 20, seed = 1), "out of range")
  })

  test_that("a model that cannot start at zeros, and fails far in the tails, is sampled", {
    fit <- sp_sample(open(list(limit = 100)), n = 50, seed = 1)
    expect_equal(mean(fit$variables$u[, 1]), 1 / tanh(3) - 1 / 3, tolerance = 0.05)
  })

  test_that("a unit vector is thinned with its gradients", {
    set.seed(1)
    height <- 1 + log(runif(2000, exp(-6), 1)) / 3
    angle <- runif(2000, 0, 2 * pi)
    u <- cbind(height, sqrt(1 - height^2) * cbind(cos(angle), sin(angle)))
    draws <- list(x = rnorm(2000), u = unname(u))
    fit <- expect_silent(sp_thin(open(list(limit = 100)), draws, 50))
    expect_true(is.finite(fit$ksd))
    expect_equal(fit$variables$u, draws$u[fit$indices, ])
    expect_equal(mean(fit$variables$u[, 1]), 1 / tanh(3) - 1 / 3, tolerance = 0.03)
    expect_equal(mean(fit$unconstrained_points[, 2:4]^2), 1, tolerance = 0.1)
  })
}
