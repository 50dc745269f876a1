# What must hold of shapes.stan, whichever way it is opened.

shapes_data <- function(model_limit = 100, output_limit = 100) {
  list(centre = matrix(1:6, 2), model_limit = model_limit, output_limit = output_limit)
}

# `open` makes a model from data.
test_shapes <- function(open) {
  model <- open(shapes_data())
  fit <- sp_sample(model, 100, seed = 1)

  test_that("variables have Stan's shapes, constraints and distributions", {
    v <- fit$variables
    expect_named(v, c("p", "m", "s", "L", "z", "twice", "noisy"))
    expect_lt(max(abs(colMeans(v$m) - matrix(1:6, 2))), 0.1)
    expect_identical(v$m[, 2, 1], fit$points[, "m[2,1]"])
    expect_lt(max(abs(colMeans(v$p) - c(0.2, 0.3, 0.5))), 0.015)
    expect_equal(rowSums(v$p), rep(1, 100))
    expect_equal(mean(v$s), 3, tolerance = 0.04) # without the Jacobian it would be 2
    expect_equal(sd(v$L[, 2, 1]), sqrt(1 / 5), tolerance = 0.1)
    expect_identical(dim(v$z), c(100L, 1L))
    expect_equal(v$twice, 2 * v$s)
    expect_equal(sd(v$noisy - v$z), 1, tolerance = 0.3)
    expect_identical(dim(fit$unconstrained_points), c(100L, 11L))
    expect_identical(posterior::as_draws_df(fit)$twice, v$twice)
    expect_equal(sp_estimate(fit, v$s)$mean, 3, tolerance = 0.03)
  })

  test_that("draws go back to the points that they came from", {
    again <- suppressWarnings(sp_thin(model, fit$variables, 10))
    expect_equal(again$unconstrained_points, fit$unconstrained_points[again$indices, ])
    expect_identical(again$variables$noisy, fit$variables$noisy[again$indices])
    broken <- fit$points
    broken[7, "s"] <- -1
    expect_error(sp_thin(model, broken, 10), "row 7", class = "spmcmc_value_error")
    expect_error(sp_thin(model, unname(fit$points), 10), "columns named")
    expect_error(sp_thin(model, fit$points[, -2], 10), "lacks the model's p\\[2\\]")
    expect_error(sp_thin(model, cbind(fit$points, "p[4]" = 0), 10), "has p\\[4\\]")
  })

  test_that("a start with names holds Stan's values, and one without is unconstrained", {
    start <- list(z = 0.5, s = 2, p = c(0.1, 0.2, 0.7), m = matrix(6:1, 2), L = diag(2))
    first <- sp_ask(sp_sampler(model, start), 10)$points[1, ]
    expect_equal(unname(first[c("m[2,1]", "s", "z[1]")]), c(5, log(2), 0.5))
    expect_identical(sp_ask(sp_sampler(model, unname(first)), 10)$points[1, ], first)
    expect_error(sp_sample(model, 1:3, 10), "11 free parameters, but `x0` has 3")
    expect_error(sp_sample(model, n = 10, lower = c(s = 1)), "declare them")
    expect_error(sp_sample(model, n = 10, grad = TRUE), "omit `grad`")
  })

  test_that("an exception rejects a proposal, and at the start is an error in Stan's words", {
    cut <- suppressWarnings(sp_sample(open(shapes_data(model_limit = 1)), 20, seed = 1))
    expect_lte(max(cut$variables$z), 1)
    expect_gt(cut$diagnostics$n_invalid, 0)
    expect_match(toString(lapply(cut$warnings, conditionMessage)), "past the model's limit")
    refusing <- open(shapes_data(model_limit = -100))
    expect_error(sp_sample(refusing, 20), "past the model's limit", class = "spmcmc_value_error")
    with_workers(function(cluster) {
      expect_error(sp_sample(refusing, 20, cluster = cluster), "past the model's limit")
    })
  })

  test_that("generated quantities that fail are NaN, with a warning", {
    failing <- open(shapes_data(output_limit = 0))
    expect_warning(part <- sp_thin(failing, fit$points, 10), "past the output's limit") |>
      suppressWarnings()
    past <- fit$variables$z[part$indices] > 0
    expect_identical(is.nan(part$variables$noisy), past)
    expect_true(any(past))
    expect_output(print(part), "Warning")
  })

  test_that("bad data give the cause", {
    expect_error(open(shapes_data()[-1]), "centre", class = "spmcmc_value_error")
    expect_error(open(modifyList(shapes_data(), list(centre = diag(2)))), "centre")
  })
}
