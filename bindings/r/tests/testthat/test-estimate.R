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

growth <- function(points) {
  cube <- outer(exp(outer(points[, 1] / 20, 1:8)), c(1, 10))
  dimnames(cube) <- list(NULL, year = 2031:2038, site = c("north", "south"))
  cube
}

test_that("an array keeps its shape and labels, and its quantiles are right", {
  fit <- quick(n = 40)
  found <- sp_estimate(fit, growth(fit$points), quantiles = c(0.1, 0.5))
  truth <- growth(cbind(stats::qnorm(c(0.1, 0.5), 1)))
  expect_identical(dimnames(found$mean), dimnames(truth)[-1])
  expect_identical(dimnames(found$quantile_errors)[[1]], c("10%", "50%"))
  expect_true(all(abs(found$quantiles - truth) < 3 * found$quantile_errors))
  expect_lt(max(found$quantile_errors / truth), 0.02)
  expect_identical(found$drivers, fit$names[[1]])
  expect_equal(found$points_error^2 + found$run_error^2, found$error^2)

  table <- as.data.frame(found)
  expect_named(table, c("year", "site", "mean", "error", "q10", "q10_error", "q50", "q50_error"))
  row <- table[table$year == 2033 & table$site == "south", ]
  expect_identical(row$q50_error, found$quantile_errors[["50%", "2033", "south"]])
  expect_identical(row$mean, found$mean[["2033", "south"]])
  expect_error(sp_estimate(fit, fit$points, quantiles = 95), "between 0 and 1")
})

test_that("a list of runs is a list of outputs, and both plot", {
  fit <- quick(n = 20)
  cube <- growth(fit$points)
  by_output <- list(last = cube[, 8, 1], cube = cube)
  by_run <- lapply(1:20, function(i) list(last = cube[i, 8, 1], cube = cube[i, , ]))
  found <- sp_estimate(fit, by_output, quantiles = c(0.25, 0.5, 0.75))
  expect_identical(sp_estimate(fit, by_run, quantiles = c(0.25, 0.5, 0.75)), found)
  expect_identical(found$quantiles$last, found$quantiles$cube[, "2038", "north"])
  expect_identical(as.data.frame(found)$output[1:2], c("last", "cube[2031, north]"))
  by_run[3] <- list(NULL)
  expect_warning(sp_estimate(fit, by_run), "1 of the 20 runs")
  expect_error(sp_estimate(fit, list(a = 1:13, b = 1:14)), "13, 14", class = "spmcmc_value_error")

  panels <- estimate_panels(found$mean)
  expect_identical(lapply(panels, `[[`, "rows"), list(1L, 2:9, 10:17))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(found), found)
  expect_silent(plot(sp_estimate(fit, cube[, 1, 1])))
  expect_error(plot(found, "west"), "north", class = "spmcmc_value_error")
})

test_that("lists and draws are read as the first release of estimates read them", {
  fit <- quick(n = 20)
  both <- as.matrix(outputs(fit$points))
  y <- both[, 1]
  one <- sp_estimate(fit, y)
  expect_identical(sp_estimate(fit, list(first = y[1:12], more = y[13:20])), one)
  expect_identical(sp_estimate(fit, list(all = y)), one)
  expect_identical(sp_estimate(fit, stats::setNames(as.list(y), letters[1:20])), one)
  expect_identical(sp_estimate(fit, lapply(y, as.matrix)), one)
  expect_warning(halves <- sp_estimate(fit, split(y, rep(1:2, each = 10))), "were joined")
  expect_identical(halves$mean, one$mean)
  expect_named(sp_estimate(fit, list(a = y, b = -y))$mean, c("a", "b"))
  rows <- lapply(1:20, function(i) both[i, , drop = FALSE])
  expect_identical(unname(sp_estimate(fit, rows)$mean), unname(sp_estimate(fit, both)$mean))

  skip_if_not_installed("posterior")
  chains <- posterior::as_draws_array(array(both, c(10, 2, 2), list(NULL, NULL, colnames(both))))
  expect_identical(sp_estimate(fit, chains), sp_estimate(fit, both))
})

test_that("a run's doubts about the mass go with its estimate", {
  fit <- quick(n = 20)
  fit$warnings <- list(sampling_warning("edge", "An edge."), sampling_warning("stuck", "It stuck."))
  expect_warning(found <- sp_estimate(fit, fit$points[, 1]), "It stuck.", class = "spmcmc_warning")
  expect_identical(found$warnings, fit$warnings[2])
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
