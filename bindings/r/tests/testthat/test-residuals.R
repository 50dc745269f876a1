# a + b t at three times, with a standard normal prior on b.
line <- function(x) list(x[[1]] + x[[2]] * c(-1, 0, 1) - c(1, 2, 4), -x[[2]] * x[[2]] / 2)
environment(line) <- globalenv()
each_row <- function(points) lapply(seq_len(nrow(points)), function(i) line(points[i, ]))
lines_of <- function(points) {
  runs <- each_row(points)
  list(t(vapply(runs, `[[`, double(3), 1)), vapply(runs, `[[`, 0, 2))
}
calibration <- function(model, ...) {
  sp_sampler(model, c(a = 0, b = 0), residuals = TRUE, seed = 1, chains = 8, max_evals = 300, ...)
}
calibrate <- function(...) suppressWarnings(sp_run(calibration(...), 20))
asked_and_told <- function(answer, ...) {
  sampler <- calibration(NULL, ...)
  while (!is.null(batch <- sp_ask(sampler, 20))) sp_tell(sampler, answer(batch$points))
  suppressWarnings(sp_result(sampler))
}
calibrated <- calibrate(line)

test_that("the points stand for the posterior, and have their residuals", {
  expect_lt(max(abs(colMeans(calibrated$points) - c(7 / 3, 1))), 0.06)
  expect_identical(residuals(calibrated), lines_of(calibrated$points)[[1]])
  expect_null(calibrated$diagnostics$residuals)
  expect_null(quick()$residuals)
})

test_that("every form and route gives the same points", {
  expect_same_points(calibrate(lines_of, vectorized = TRUE), calibrated)
  expect_same_points(calibrate(function(x) rev(setNames(line(x), c("r", "c")))), calibrated)
  expect_same_points(asked_and_told(lines_of), calibrated)
  expect_same_points(asked_and_told(each_row), calibrated)
})

test_that("every way to fail is the same", {
  failing <- function(failure) function(x) if (x[[1]] > 3) failure else line(x)[[1]]
  first <- calibrate(failing(NULL))
  expect_gt(first$diagnostics$n_invalid, 0)
  for (failure in list(NA, -Inf, rep(NaN, 3), list(NULL, 0))) {
    expect_error(calibrate(function(x) failure), "not finite.*at the start")
  }
  told <- asked_and_told(function(points) apply(points, 1, failing(NULL), simplify = FALSE))
  expect_same_points(told, first)
})

test_that("bad models and tells are refused", {
  expect_error(calibrate(function(x) "failed"), "must be numeric")
  expect_error(calibrate(function(x) list(x, x)), "c in .* must be one number")
  transposed <- function(x) t(lines_of(x)[[1]])
  expect_error(calibrate(transposed, vectorized = TRUE), "a row of residuals for each")
  expect_error(calibrate(line, grad = identity), "no gradient")
  sampler <- calibration(NULL)
  sp_tell(sampler, lines_of(sp_ask(sampler, 20)$points))
  runs <- each_row(sp_ask(sampler)$points)
  expect_error(sp_tell(sampler, replace(runs, 1, list(1:2))), "row 1 has 2 residuals")
  expect_error(sp_tell(sampler, runs, 0), "give one value")
})

test_that("a loaded run knows that it needs residuals, and its model", {
  path <- tempfile()
  calibrate(line, checkpoint = path)
  expect_same_points(suppressWarnings(sp_run(sp_load(path, line), 20)), calibrated)
  expect_same_points(asked_and_told(lines_of, checkpoint = path), calibrated)
  expect_error(calibrate(function(x) line(x + 0.1), checkpoint = path), "different problem")
})

test_that("a cluster gives the same points, and one worker's error loses no other run", {
  cluster <- parallel::makeCluster(1)
  on.exit(parallel::stopCluster(cluster))
  crashing <- function(x) {
    options(runs = getOption("runs", 0) + 1)
    if (getOption("runs") == 40) stop("the job crashed")
    line(x)
  }
  environment(crashing) <- list2env(list(line = line), parent = globalenv())
  sampler <- calibration(crashing, cluster = cluster)
  expect_error(sp_run(sampler, 20), "the job crashed")
  expect_same_points(suppressWarnings(sp_run(sampler, 20)), calibrated)
  runs <- parallel::clusterCall(cluster, getOption, "runs")[[1]]
  expect_equal(runs, calibrated$n_density_evals + 1)
})
