outputs <- function(points) data.frame(growth = exp(points[, 1] / 2), above = points[, 2] > 0)
true_means <- c(growth = exp(1 / 2 + 1 / 8), above = stats::pnorm(-1))

test_that("an estimate covers the truth, beats independent draws and survives saveRDS", {
  fit <- quick(n = 60)
  values <- outputs(fit$points[1:50, ])
  found <- sp_estimate(fit, values)
  expect_true(all(abs(found$mean - true_means) < 2 * found$error))
  expect_lt(found$error[["growth"]], 0.3 * stats::sd(values$growth) / sqrt(50))
  expect_output(print(found), "mean +error\ngrowth")
  expect_identical(sp_estimate(fit, values$above)$mean, found$mean[["above"]])

  path <- tempfile()
  saveRDS(fit, path)
  expect_identical(sp_estimate(readRDS(path), values), found)
})

test_that("failed runs widen the bar, and bad values are refused", {
  fit <- quick(n = 60)
  values <- outputs(fit$points)$growth
  expect_warning(
    found <- sp_estimate(fit, replace(values, 1:6, NA)), "6 of the 60 runs",
    class = "spmcmc_warning"
  )
  expect_gt(found$error, 2 * sp_estimate(fit, values)$error)
  expect_error(sp_estimate(fit, c(values, 1)), "only 60 points", class = "spmcmc_value_error")
  expect_error(sp_estimate(fit, rbind(values, values)), "transpose")
  expect_error(sp_estimate(fit, c(1, Inf)), "row 2, column 1")
  expect_error(sp_estimate(fit, letters), "numeric", class = "spmcmc_type_error")
  expect_error(sp_estimate(fit$points, values), "result of a run", class = "spmcmc_type_error")
})

test_that("a method with no archive gives the plain mean", {
  fit <- quick(method = "mcmc")
  expect_equal(sp_estimate(fit, fit$points)$mean, colMeans(fit$points))
})

test_that("kept points stay first, in a sampler and through a checkpoint", {
  sampler <- sp_sampler(density, c(0, 0), gradient, seed = 1)
  first <- sp_run(sampler, 20)
  expect_error(sp_run(sampler, 40, keep = 21), "only 20", class = "spmcmc_value_error")
  expect_error(sp_run(sampler, 40, keep = NA), "keep", class = "spmcmc_type_error")
  more <- sp_run(sampler, 40, keep = TRUE)
  expect_identical(more$points[1:20, ], first$points)
  expect_identical(sp_run(sampler, 60, keep = 5)$points[1:5, ], first$points[1:5, ])

  path <- tempfile()
  quick(checkpoint = path)
  expect_same_points(quick(n = 40, checkpoint = path, keep = TRUE), more)
})

test_that("periodic takes names, and numbers from 1", {
  angle <- function(periodic) {
    sp_sample(
      function(x) 80 * cos(x[[2]]) - x[[1]]^2 / 2, c(level = 0, phase = 0.2), 50,
      function(x) c(-x[[1]], -80 * sin(x[[2]])), c(phase = 0), c(phase = 2 * pi),
      periodic = periodic, seed = 1
    )
  }
  fit <- angle("phase")
  expect_lt(abs(mean(fit$points[, "phase"] > pi) - 0.5), 0.05)
  expect_same_points(angle(2), fit)
  expect_error(angle("angle"), "not a parameter", class = "spmcmc_value_error")
})
